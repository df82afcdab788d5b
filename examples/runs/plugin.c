/* The layer `@runs`: pairs of a count, from 1, and a byte. */
#include <pleach_plugin.h>

static void put(uint8_t byte, uint8_t *to, size_t room, size_t *size) {
  if (*size < room) to[*size] = byte;
  ++*size;
}

static ptrdiff_t decode(struct pleach_text from, uint8_t *to, size_t *size) {
  size_t room = *size;
  *size = 0;
  for (size_t at = 0; at < from.size; at += 2) {
    if (at + 1 == from.size || from.data[at] == 0) return -1;
    for (int left = from.data[at]; left > 0; left--) put(from.data[at + 1], to, room, size);
  }
  return (ptrdiff_t)from.size;
}

static ptrdiff_t encode(struct pleach_text from, uint8_t *to, size_t *size) {
  size_t room = *size;
  *size = 0;
  for (size_t at = 0, run; at < from.size; at += run) {
    for (run = 1; run < 255 && at + run < from.size && from.data[at + run] == from.data[at];) run++;
    put((uint8_t)run, to, room, size);
    put(from.data[at], to, room, size);
  }
  return 0;
}

const struct pleach_layer *pleach_layers_v1(size_t *count) {
  static const struct pleach_layer layers[] = {{"runs", decode, encode}};
  *count = 1;
  return layers;
}
