/* `mirrors(a, b)` with a repair, and `is_short(a)` without one. */
#include "pleach_plugin.h"

static int mirrors(const struct pleach_text *arguments) {
  struct pleach_text a = arguments[0], b = arguments[1];
  if (a.size != b.size) return 0;
  for (size_t at = 0; at < a.size; at++)
    if (a.data[at] != b.data[b.size - 1 - at]) return 0;
  return 1;
}

static int reflect(const struct pleach_text *arguments, uint8_t *text, size_t *size) {
  struct pleach_text a = arguments[0];
  if (a.size > *size) return -1;
  for (size_t at = 0; at < a.size; at++) text[at] = a.data[a.size - 1 - at];
  *size = a.size;
  return 1;
}

static int is_short(const struct pleach_text *arguments) { return arguments[0].size < 8; }

const struct pleach_predicate *pleach_predicates_v1(size_t *count) {
  static const struct pleach_predicate all[] = {{"mirrors", 2, mirrors, reflect}, {"is_short", 1, is_short, NULL}};
  *count = sizeof all / sizeof *all;
  return all;
}
