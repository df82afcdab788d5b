/* The predicate `luhn(account, digit)` as a plug-in.
 *
 *   cc -shared -fPIC -I mutator-c/include -o luhn.so examples/luhn/plugin.c
 *   PLEACH_PLUGIN=luhn.so pleach solve --spec examples/luhn
 */
#include <pleach_plugin.h>

static uint8_t check_digit(struct pleach_text account) {
  size_t sum = 0;
  for (size_t place = 0; place < account.size; place++) {
    size_t digit = account.data[account.size - 1 - place] & 0xf;
    sum += place % 2 ? digit : digit * 2 % 10 + digit / 5;
  }
  return (uint8_t)('0' + (10 - sum % 10) % 10);
}

static int holds(const struct pleach_text *arguments) {
  return arguments[1].size == 1 && arguments[1].data[0] == check_digit(arguments[0]);
}

static int repair(const struct pleach_text *arguments, uint8_t *text, size_t *size) {
  text[0] = check_digit(arguments[0]);
  *size = 1;
  return 1;
}

const struct pleach_predicate *pleach_predicates_v1(size_t *count) {
  static const struct pleach_predicate predicates[] = {{"luhn", 2, holds, repair}};
  *count = sizeof predicates / sizeof *predicates;
  return predicates;
}
