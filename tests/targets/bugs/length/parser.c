/* Nested items of tag, length and value. The bug: four groups deep, an empty text follows a long one. */
#include "../reader.h"

enum { NUMBER = 1, TEXT, GROUP };
#define SHORT_TEXT 32
static bool stale_buffer;

static void items(Reader *in, int depth) {
    bool after_long_text = false;
    while (left(in) > 0) {
        uint32_t tag = little_endian(in, 1);
        Reader value = take(in, little_endian(in, 2));
        size_t size = left(&value);
        switch (tag) {
        case NUMBER:
            REQUIRE(size == 4);
            output = little_endian(&value, 4);
            break;
        case TEXT:
            while (next_is(&value, ' ', '~')) output += *value.at++;
            REQUIRE(left(&value) == 0);
            if (size == 0 && after_long_text && depth >= 4) stale_buffer = true;
            break;
        default:
            REQUIRE(tag == GROUP);
            items(&value, depth + 1);
        }
        after_long_text = tag == TEXT && size > SHORT_TEXT;
    }
}

static void parse(Reader *in) {
    stale_buffer = false;
    REQUIRE(skip(in, "TLV1"));
    Reader body = take(in, little_endian(in, 2));
    REQUIRE(left(in) == 0);
    items(&body, 0);
    if (stale_buffer) planted_bug();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) { return run_parser(parse, data, size); }
