/* The harness, for libFuzzer or with -DSTANDALONE for a file or stdin. Each run adds a byte to the file $RUNS. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "crashes.h"

static bool triggered;

void plant(const char *crash, bool holds) {
  const char *armed = getenv("CRASH");
  if (holds && armed && !strcmp(armed, crash)) triggered = true;
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size) {
  static int runs = -1;
  if (runs < 0 && getenv("RUNS")) runs = open(getenv("RUNS"), O_WRONLY | O_APPEND | O_CREAT, 0600);
  if (runs >= 0 && write(runs, ".", 1) != 1) exit(2);
  triggered = false;
  if (accepts(input, size) && triggered) abort();
  return 0;
}

#ifdef STANDALONE
int main(int count, char **arguments) {
  static uint8_t input[1 << 20];
  FILE *file = count > 1 ? fopen(arguments[1], "rb") : stdin;
  return file ? LLVMFuzzerTestOneInput(input, fread(input, 1, sizeof input, file)) : 2;
}
#endif
