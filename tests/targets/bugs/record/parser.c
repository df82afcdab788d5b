/* Records with a length, a tag, a number and a CRC. The bug: one number in a record with one private tag. */
#include "../reader.h"
#include <zlib.h>

typedef struct { const uint8_t *tag; uint32_t number; Reader data; } Record;
static Record records[LONGEST_INPUT];

static Record record(Reader *in) {
    Reader body = take(in, little_endian(in, 2));
    REQUIRE(little_endian(in, 4) == crc32(0, body.at, left(&body)));
    Record found = {.tag = take(&body, 4).at};
    for (int at = 0; at < 4; at++) REQUIRE(found.tag[at] >= 'A' && found.tag[at] <= 'Z');
    found.number = little_endian(&body, 4);
    found.data = body;
    return found;
}

static void control(uint32_t command) {
    switch (command) {
    case 0: output = 0; break;
    case 1: output++; break;
    case 0x5ec7a3d9: planted_bug();
    }
}

static void parse(Reader *in) {
    REQUIRE(skip(in, "RECS"));
    size_t count = 0;
    while (left(in) > 0) records[count++] = record(in);
    for (const Record *it = records; it < records + count; it++) {
        if (memcmp(it->tag, "HEAD", 4) == 0) output = it->number;
        else if (memcmp(it->tag, "DATA", 4) == 0) output += left(&it->data);
        else if (memcmp(it->tag, "XCTL", 4) == 0) control(it->number);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) { return run_parser(parse, data, size); }
