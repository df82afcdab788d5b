/* tar: checksums, sizes, pax records, and the two blocks of zeros at the end. */
#include <stdlib.h>
#include <string.h>

#include "crashes.h"

enum { BLOCK = 512, SIZE = 124, CHECKSUM = 148, KIND = 156, TARGET = 157 };

static size_t number(const uint8_t *digits, size_t width, unsigned radix) {
  size_t value = 0;
  for (; width-- && *digits >= '0' && *digits < '0' + radix; digits++) value = value * radix + *digits - '0';
  return value;
}

static bool has_checksum(const uint8_t *header) {
  size_t sum = 0;
  for (int at = 0; at < BLOCK; at++) sum += at >= CHECKSUM && at < KIND ? ' ' : header[at];
  return sum == number(header + CHECKSUM, 8, 8);
}

static bool has_records(const uint8_t *records, size_t size) {
  for (size_t length; size; records += length, size -= length) {
    length = number(records, size < 9 ? size : 9, 10);
    if (length < 5 || length > size || records[length - 1] != '\n') return false;
    plant("long-pax-path", length > 110 && !memcmp(records + 3, " path=", 6));
  }
  return true;
}

bool accepts(const uint8_t *input, size_t size) {
  static const uint8_t end[2 * BLOCK];
  while (size >= sizeof end) {
    if (!memcmp(input, end, sizeof end)) return true;
    size_t content = number(input + SIZE, 12, 8), whole = BLOCK + (content + BLOCK - 1) / BLOCK * BLOCK;
    if (!has_checksum(input) || whole > size) return false;
    if (input[KIND] == 'x' && !has_records(input + BLOCK, content)) return false;
    plant("symlink-up", input[KIND] == '2' && !memcmp(input + TARGET, "../", 3));
    plant("second-block", input[KIND] == '0' && content > BLOCK);
    input += whole, size -= whole;
  }
  return false;
}
