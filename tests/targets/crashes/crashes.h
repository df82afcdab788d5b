/* Small readers with planted crashes. Each crash needs an input that the reader accepts as a whole. */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Notes that the condition of this crash holds. Only the one that $CRASH names is armed. */
void plant(const char *crash, bool holds);

/* Whether the input is well-formed. Each format's file has one. */
bool accepts(const uint8_t *input, size_t size);
