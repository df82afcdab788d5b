/* A series of readings with their count and their sum. The bug: a series that exactly fills a page. */
#include "../reader.h"

#define PAGE 347
static uint64_t readings[LONGEST_INPUT];

static void print(size_t count) {
    if (count == PAGE) planted_bug();
    for (size_t at = 0; at < count; at++) output = readings[at];
}

static void parse(Reader *in) {
    REQUIRE(skip(in, "series "));
    Word name = word(in);
    output = strlen(name.text);
    REQUIRE(skip(in, "\ncount "));
    uint64_t stated = decimal(in, 3), sum = 0;
    REQUIRE(skip(in, "\nvalues"));
    size_t count = 0;
    while (skip(in, " ")) {
        readings[count] = decimal(in, 3);
        sum += readings[count++];
    }
    REQUIRE(count == stated && skip(in, "\nsum "));
    REQUIRE(decimal(in, 6) == sum);
    REQUIRE(skip(in, "\n") && left(in) == 0);
    print(count);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) { return run_parser(parse, data, size); }
