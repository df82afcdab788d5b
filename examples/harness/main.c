/* Runs harness.c on standard input, for afl-fuzz. */
#include <stdint.h>
#include <stdio.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int main(void) {
  static uint8_t input[1 << 20];
  return LLVMFuzzerTestOneInput(input, fread(input, 1, sizeof input, stdin));
}
