/* tcc compiles the input to machine code in memory, which is never run. */
#define _GNU_SOURCE
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "libtcc.h"

static void ignore(void *unused, const char *message) {}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  /* No input reaches a file. */
  if (memmem(data, size, "include", 7)) return 0;
  char *text = strndup((const char *)data, size);
  TCCState *compiler = tcc_new();
  tcc_set_error_func(compiler, NULL, ignore);
  tcc_set_options(compiler, "-std=c11 -nostdinc -nostdlib");
  tcc_set_output_type(compiler, TCC_OUTPUT_OBJ);
  tcc_compile_string(compiler, text);
  tcc_delete(compiler);
  free(text);
  return 0;
}
