/* What the parsers with planted bugs share: a cursor over the input, and a way out at the first error.
 * None of them knows of Pleach. docs/bugs.md lists them.
 */
#include <setjmp.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A longer input is rejected, so a table of this size holds all of an input's items. */
#define LONGEST_INPUT 4096
#define LONGEST_WORD 16

typedef struct { const uint8_t *at, *end; } Reader;
typedef struct { char text[LONGEST_WORD + 1]; } Word;

static jmp_buf rejected;
#define REQUIRE(condition) do { if (!(condition)) longjmp(rejected, 1); } while (0)

/* Stands for a program's output, so that the compiler keeps the branches that compute it. */
static volatile uint64_t output;

static inline void planted_bug(void) {
    fputs("the planted bug was reached\n", stderr);
    abort();
}

static inline size_t left(const Reader *in) { return (size_t)(in->end - in->at); }

static inline Reader take(Reader *in, size_t size) {
    REQUIRE(size <= left(in));
    in->at += size;
    return (Reader){in->at - size, in->at};
}

static inline bool next_is(const Reader *in, char low, char high) {
    return left(in) > 0 && *in->at >= low && *in->at <= high;
}

static inline bool skip(Reader *in, const char *text) {
    size_t size = strlen(text);
    if (size > left(in) || *in->at != text[0] || memcmp(in->at, text, size) != 0) return false;
    in->at += size;
    return true;
}

/* [a-z]{1,16} */
static inline Word word(Reader *in) {
    Word found = {{0}};
    size_t size = 0;
    for (; next_is(in, 'a', 'z'); size++) {
        REQUIRE(size < LONGEST_WORD);
        found.text[size] = (char)*in->at++;
    }
    REQUIRE(size > 0);
    return found;
}

/* A positive number, with no leading zero. */
static inline uint64_t decimal(Reader *in, int most_digits) {
    uint64_t value = 0;
    REQUIRE(next_is(in, '1', '9'));
    while (next_is(in, '0', '9')) {
        REQUIRE(most_digits-- > 0);
        value = value * 10 + (*in->at++ - '0');
    }
    return value;
}

static inline uint32_t little_endian(Reader *in, size_t size) {
    const uint8_t *bytes = take(in, size).at;
    uint32_t value = 0;
    while (size--) value = value << 8 | bytes[size];
    return value;
}

/* LEB128 of up to 32 bits. */
static inline uint32_t varint(Reader *in) {
    uint32_t value = 0;
    for (int shift = 0;; shift += 7) {
        uint32_t byte = little_endian(in, 1);
        REQUIRE(shift < 28 || byte < 16);
        value |= (byte & 0x7f) << shift;
        if (byte < 0x80) return value;
    }
}

static inline int run_parser(void (*parse)(Reader *), const uint8_t *data, size_t size) {
    Reader in = {data, data + size};
    if (size > LONGEST_INPUT) return 0;
    if (setjmp(rejected) == 0) parse(&in);
    return 0;
}
