/* A message of numbers and texts, compressed by zlib. The bug: one value of a number, which is a varint. */
#include "../reader.h"
#include <zlib.h>

enum { NUMBER, TEXT };
static uint8_t message[LONGEST_INPUT];
static uint32_t numbers[LONGEST_INPUT];

static Reader inflated(Reader *in) {
    uLong size = sizeof message, consumed = left(in);
    REQUIRE(uncompress2(message, &size, in->at, &consumed) == Z_OK && consumed == left(in));
    return (Reader){message, message + size};
}

static void parse(Reader *in) {
    REQUIRE(skip(in, "MSGZ"));
    Reader stream = take(in, little_endian(in, 2));
    REQUIRE(left(in) == 0);
    size_t count = 0;
    for (Reader fields = inflated(&stream); left(&fields) > 0;) {
        uint32_t kind = little_endian(&fields, 1);
        if (kind == NUMBER) numbers[count++] = varint(&fields);
        else {
            REQUIRE(kind == TEXT);
            Reader text = take(&fields, little_endian(&fields, 1));
            while (next_is(&text, ' ', '~')) output += *text.at++;
            REQUIRE(left(&text) == 0);
        }
    }
    for (size_t at = 0; at < count; at++) {
        if (numbers[at] == 1893456127) planted_bug();
        output += numbers[at];
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) { return run_parser(parse, data, size); }
