/* The addresses of what a process may lack. Stable Rust has no weak references, and with an
 * ordinary one no host but libFuzzer could load the library. */
#include "pleach_mutator.h"

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);

#pragma weak LLVMFuzzerMutate
#pragma weak pleach_setting

size_t (*const pleach_weak_mutate)(uint8_t *, size_t, size_t) = LLVMFuzzerMutate;
const char *(*const pleach_weak_setting)(const char *) = pleach_setting;

/* The edge counters of a libFuzzer target. Hidden, so that they are null in the shared library. */
extern uint8_t __start___sancov_cntrs[] __attribute__((weak, visibility("hidden")));
extern uint8_t __stop___sancov_cntrs[] __attribute__((weak, visibility("hidden")));

uint8_t *const pleach_weak_counters[2] = {__start___sancov_cntrs, __stop___sancov_cntrs};
