/* An invoice with a count of lines, each with a product. The bug: one article at one price. */
#include "../reader.h"

typedef struct { Word article; uint64_t quantity, price, amount; } Line;
static Line lines[LONGEST_INPUT];

static Line line(Reader *in) {
    Line found = {.article = word(in)};
    REQUIRE(skip(in, " "));
    found.quantity = decimal(in, 3);
    REQUIRE(skip(in, " x "));
    found.price = decimal(in, 7);
    REQUIRE(skip(in, " = "));
    found.amount = decimal(in, 10);
    REQUIRE(skip(in, "\n") && found.quantity * found.price == found.amount);
    return found;
}

static void book(const Line *entry) {
    if (strcmp(entry->article.text, "voucher") == 0) {
        output -= entry->amount;
        if (entry->price == 7340981) planted_bug();
    } else {
        output += entry->amount;
    }
}

static void parse(Reader *in) {
    REQUIRE(skip(in, "invoice "));
    uint64_t stated = decimal(in, 3);
    REQUIRE(skip(in, "\n"));
    size_t count = 0;
    while (left(in) > 0) lines[count++] = line(in);
    REQUIRE(count == stated);
    for (size_t at = 0; at < count; at++) book(&lines[at]);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) { return run_parser(parse, data, size); }
