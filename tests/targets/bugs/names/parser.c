/* Variables in nested blocks. The bug: a variable that hides two others is set from one of an outer block. */
#include "../reader.h"

typedef struct { Word name; int depth, hidden; } Variable;
static Variable variables[LONGEST_INPUT];
static size_t visible;
static bool miscompiled;

static const Variable *find(const Word *name) {
    for (size_t at = visible; at-- > 0;)
        if (strcmp(variables[at].name.text, name->text) == 0) return &variables[at];
    return NULL;
}

static const Variable *use(Reader *in) {
    Word name = word(in);
    const Variable *found = find(&name);
    REQUIRE(found != NULL);
    return found;
}

static void declare(Word name, int depth) {
    const Variable *outer = find(&name);
    REQUIRE(outer == NULL || outer->depth < depth);
    variables[visible++] = (Variable){name, depth, outer ? outer->hidden + 1 : 0};
}

static void assignment(Reader *in) {
    const Variable *target = use(in);
    REQUIRE(skip(in, " = "));
    if (next_is(in, '1', '9')) output = decimal(in, 4);
    else if (use(in)->depth < target->depth && target->hidden >= 2) miscompiled = true;
}

static void statements(Reader *in, int depth) {
    size_t outer = visible;
    while (left(in) > 0 && *in->at != '}') {
        if (skip(in, "var ")) declare(word(in), depth);
        else if (skip(in, "set ")) assignment(in);
        else {
            REQUIRE(skip(in, "{\n"));
            statements(in, depth + 1);
            REQUIRE(skip(in, "}"));
        }
        REQUIRE(skip(in, "\n"));
    }
    visible = outer;
}

static void parse(Reader *in) {
    visible = 0;
    miscompiled = false;
    statements(in, 0);
    REQUIRE(left(in) == 0);
    if (miscompiled) planted_bug();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) { return run_parser(parse, data, size); }
