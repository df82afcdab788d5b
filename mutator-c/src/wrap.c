/* Stands between a libFuzzer target and its comparisons, if the linker is given the option that
 * `pleach lib-path --wrap` prints. Otherwise nothing refers to this file, and the linker leaves it out.
 *
 * It wraps the C library's functions, since a sanitizer's calls of libFuzzer's hooks for them cannot be wrapped.
 * Each wrapper ends in a tail call: libFuzzer takes the return address for the site of a comparison. */
#include "trace.h"

#define SITE ((uintptr_t)__builtin_return_address(0))

#define NUMBERS(name, type)                                                                                       \
    void __real___sanitizer_cov_trace_##name(type left, type right);                                              \
    void __wrap___sanitizer_cov_trace_##name(type left, type right) {                                             \
        if (pleach_is_tracing) pleach_trace_numbers(SITE, left, right);                                           \
        __real___sanitizer_cov_trace_##name(left, right);                                                         \
    }

#define BUFFERS(name, are_strings)                                                                                \
    int __real_##name(const void *left, const void *right, size_t size);                                          \
    int __wrap_##name(const void *left, const void *right, size_t size) {                                         \
        if (pleach_is_tracing) pleach_trace_texts(SITE, left, right, size, are_strings);                          \
        return __real_##name(left, right, size);                                                                  \
    }

#define STRINGS(name, result)                                                                                     \
    result __real_##name(const char *left, const char *right);                                                    \
    result __wrap_##name(const char *left, const char *right) {                                                   \
        if (pleach_is_tracing) pleach_trace_texts(SITE, left, right, SIZE_MAX, true);                             \
        return __real_##name(left, right);                                                                        \
    }

NUMBERS(cmp1, uint8_t)
NUMBERS(cmp2, uint16_t)
NUMBERS(cmp4, uint32_t)
NUMBERS(cmp8, uint64_t)
NUMBERS(const_cmp1, uint8_t)
NUMBERS(const_cmp2, uint16_t)
NUMBERS(const_cmp4, uint32_t)
NUMBERS(const_cmp8, uint64_t)
BUFFERS(memcmp, false)
BUFFERS(bcmp, false)
BUFFERS(strncmp, true)
BUFFERS(strncasecmp, true)
STRINGS(strcmp, int)
STRINGS(strcasecmp, int)
STRINGS(strstr, char *)

/* `cases` holds their number, their width in bits, and then the cases. Each counts as a site of its own. */
void __real___sanitizer_cov_trace_switch(uint64_t value, uint64_t *cases);
void __wrap___sanitizer_cov_trace_switch(uint64_t value, uint64_t *cases) {
    if (pleach_is_tracing) {
        for (uint64_t index = 0; index < cases[0]; index++)
            pleach_trace_numbers((uintptr_t)&cases[2 + index], value, cases[2 + index]);
    }
    __real___sanitizer_cov_trace_switch(value, cases);
}
