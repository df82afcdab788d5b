/* The comparisons of one run of a libFuzzer target: those that wrap.c has seen, or else libFuzzer's own recent ones.
 * The target's threads may write here at once. That can mix up two operands, and never leaves the tables. */
#include "trace.h"

#include <string.h>

enum { OPERAND_BYTES = 32, SITE_BITS = 12, SITES = 1 << SITE_BITS, KEPT = 8 };

/* A number has a size of 0, and its eight bytes. */
struct operand {
    uint8_t size, bytes[OPERAND_BYTES];
};

typedef void (*listener)(void *context, const uint8_t *left, size_t left_size, const uint8_t *right, size_t right_size,
                         bool are_numbers);

bool pleach_is_tracing;
static uint32_t hits[SITES];
static struct operand pairs[SITES][KEPT][2];

/* A site in a loop keeps its first comparisons and its last. */
static struct operand *next_pair(uintptr_t site) {
    size_t row = (uint64_t)site * 0x9e3779b97f4a7c15u >> (64 - SITE_BITS);
    uint32_t hit = hits[row]++;
    return pairs[row][hit < KEPT ? hit : KEPT / 2 + hit % (KEPT / 2)];
}

void pleach_trace_numbers(uintptr_t site, uint64_t left, uint64_t right) {
    if (left == right) return;
    struct operand *pair = next_pair(site);
    pair[0].size = pair[1].size = 0;
    memcpy(pair[0].bytes, &left, sizeof left);
    memcpy(pair[1].bytes, &right, sizeof right);
}

/* By single bytes, so that no sanitizer sees a read past the place where the comparison would have ended. */
static void keep_text(struct operand *kept, const volatile uint8_t *text, size_t size, bool is_string) {
    size_t len = 0;
    for (bool has_ended = false; !has_ended && len < size && len < OPERAND_BYTES; len++) {
        kept->bytes[len] = text[len];
        has_ended = is_string && text[len] == 0;
    }
    kept->size = (uint8_t)len;
}

void pleach_trace_texts(uintptr_t site, const void *left, const void *right, size_t size, bool are_strings) {
    if (size == 0) return;
    struct operand *pair = next_pair(site);
    keep_text(&pair[0], left, size, are_strings);
    keep_text(&pair[1], right, size, are_strings);
}

/* How libFuzzer's object `fuzzer::TPC` begins. That is private, so has_recent() tries it out first. */
enum { SLOTS = 32, WORD_BYTES = 64 };
struct recent {
    uint32_t narrow[SLOTS][2];
    uint64_t wide[SLOTS][2];
    struct {
        uint8_t size, bytes[WORD_BYTES];
    } words[SLOTS][2];
};

/* Hidden, so that they are null in the shared library, which cannot reach them. */
#define IF_LINKED __attribute__((weak, visibility("hidden")))
extern struct recent recent __asm__("_ZN6fuzzer3TPCE") IF_LINKED;
extern bool is_in_target __asm__("_ZN6fuzzer19RunningUserCallbackE") IF_LINKED;
void __sanitizer_cov_trace_cmp4(uint32_t left, uint32_t right) __attribute__((weak));
void __sanitizer_cov_trace_cmp8(uint64_t left, uint64_t right) __attribute__((weak));
void __sanitizer_weak_hook_memcmp(void *site, const void *left, const void *right, size_t size, int result)
    __attribute__((weak));

/* Makes one comparison of each kind, and looks for them. */
static bool has_recent(void) {
    if (!&recent || !&is_in_target || !__sanitizer_weak_hook_memcmp) return false;
    static const char left[] = "hornbeam", right[] = "hawthorn";
    const uint32_t mark = 0x706c6368;
    bool was_in_target = is_in_target;
    is_in_target = true;
    __sanitizer_cov_trace_cmp4(mark, 31);
    __sanitizer_cov_trace_cmp8(mark, 31);
    __sanitizer_weak_hook_memcmp(NULL, left, right, sizeof left, 1);
    is_in_target = was_in_target;
    unsigned found = 0;
    for (size_t slot = 0; slot < SLOTS; slot++) {
        found |= recent.narrow[slot][0] == mark;
        found |= (recent.wide[slot][0] == mark) << 1;
        found |= (recent.words[slot][1].size == sizeof right && !memcmp(recent.words[slot][1].bytes, right, sizeof right)) << 2;
    }
    return found == 7;
}

static void tell_recent(listener tell, void *context) {
    for (size_t slot = 0; slot < SLOTS; slot++) {
        uint64_t narrow[] = {recent.narrow[slot][0], recent.narrow[slot][1]}, *wide = recent.wide[slot];
        tell(context, (uint8_t *)&narrow[0], 8, (uint8_t *)&narrow[1], 8, true);
        tell(context, (uint8_t *)&wide[0], 8, (uint8_t *)&wide[1], 8, true);
        size_t left = recent.words[slot][0].size, right = recent.words[slot][1].size;
        if (left <= WORD_BYTES && right <= WORD_BYTES)
            tell(context, recent.words[slot][0].bytes, left, recent.words[slot][1].bytes, right, false);
    }
}

static bool is_wrapped, reads_recent;

/* Finds out where comparisons come from. False if from nowhere. */
bool pleach_trace_open(void) {
    if (!__sanitizer_cov_trace_cmp4 || !__sanitizer_cov_trace_cmp8) return false;
    pleach_is_tracing = true;
    __sanitizer_cov_trace_cmp4(0, 1);
    pleach_is_tracing = false;
    for (size_t row = 0; row < SITES; row++) is_wrapped |= hits[row] > 0;
    reads_recent = !is_wrapped && has_recent();
    return is_wrapped || reads_recent;
}

void pleach_trace_begin(void) {
    memset(hits, 0, sizeof hits);
    if (reads_recent) memset(&recent, 0, sizeof recent);
    pleach_is_tracing = true;
}

void pleach_trace_end(listener tell, void *context) {
    pleach_is_tracing = false;
    if (reads_recent) tell_recent(tell, context);
    for (size_t row = 0; is_wrapped && row < SITES; row++) {
        for (size_t hit = 0; hit < hits[row] && hit < KEPT; hit++) {
            struct operand left = pairs[row][hit][0], right = pairs[row][hit][1];
            bool are_numbers = left.size == 0 || right.size == 0;
            tell(context, left.bytes, are_numbers ? 8 : left.size, right.bytes, are_numbers ? 8 : right.size, are_numbers);
        }
    }
}
