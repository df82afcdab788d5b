/* The addresses of two functions that a process may lack. Stable Rust has no weak references, and with an
 * ordinary one no host but libFuzzer could load the library. */
#include "pleach_mutator.h"

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);

#pragma weak LLVMFuzzerMutate
#pragma weak pleach_setting

size_t (*const pleach_weak_mutate)(uint8_t *, size_t, size_t) = LLVMFuzzerMutate;
const char *(*const pleach_weak_setting)(const char *) = pleach_setting;
