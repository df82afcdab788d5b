/* What wrap.c tells trace.c. No part of the public interface. */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#pragma GCC visibility push(hidden)

/* The target is running an input whose comparisons are wanted. */
extern bool pleach_is_tracing;

void pleach_trace_numbers(uintptr_t site, uint64_t left, uint64_t right);
/* At most `size` bytes of each. A C string also ends with its NUL. */
void pleach_trace_texts(uintptr_t site, const void *left, const void *right, size_t size, bool are_strings);

#pragma GCC visibility pop
