/* Stands in for your own harness in the manual's examples. It only branches on how deep brackets nest. */
#include <stddef.h>
#include <stdint.h>

volatile size_t deepest;

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  size_t depth = 0;
  for (size_t at = 0; at + 1 < size; at++) {
    if (data[at] == '<' && data[at + 1] != '/') depth++;
    if (data[at] == '/' && depth) depth--;
    if (depth > 4) deepest = depth;
  }
  return 0;
}
