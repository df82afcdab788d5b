/* Typed expressions. The bug: two different variables that hold lists of lists of texts are joined. */
#include "../reader.h"

/* A type is NUMBER or TEXT, plus LIST for each list around that. */
enum { NUMBER, TEXT, LIST };
typedef struct { Word name; int type; } Variable;
typedef struct { int type; const Variable *variable; } Value;
static Variable variables[LONGEST_INPUT];
static size_t declared;
static bool miscompiled;

static const Variable *find(const Word *name) {
    for (size_t at = 0; at < declared; at++)
        if (strcmp(variables[at].name.text, name->text) == 0) return &variables[at];
    return NULL;
}

static Value expression(Reader *in, const char *closer);

static int join(Reader *in) {
    Value first = expression(in, ", "), second = expression(in, ")");
    REQUIRE(first.type == second.type && first.type >= LIST);
    if (first.variable && second.variable && first.variable != second.variable) {
        output++;
        if (first.type == TEXT + 2 * LIST) miscompiled = true;
    }
    return first.type;
}

static Value expression(Reader *in, const char *closer) {
    Value value = {NUMBER, NULL};
    if (next_is(in, '1', '9')) output = decimal(in, 4);
    else if (skip(in, "'")) {
        word(in);
        REQUIRE(skip(in, "'"));
        value.type = TEXT;
    } else if (skip(in, "[")) value.type = expression(in, "]").type + LIST;
    else if (skip(in, "join(")) value.type = join(in);
    else if (skip(in, "head(")) REQUIRE((value.type = expression(in, ")").type - LIST) >= 0);
    else if (skip(in, "len(")) REQUIRE(expression(in, ")").type == TEXT);
    else if (skip(in, "add(")) REQUIRE(expression(in, ", ").type == NUMBER && expression(in, ")").type == NUMBER);
    else {
        Word name = word(in);
        REQUIRE((value.variable = find(&name)) != NULL);
        value.type = value.variable->type;
    }
    REQUIRE(skip(in, closer));
    return value;
}

static void parse(Reader *in) {
    miscompiled = false;
    for (declared = 0; left(in) > 0; declared++) {
        REQUIRE(skip(in, "let "));
        Word name = word(in);
        REQUIRE(find(&name) == NULL && skip(in, " = "));
        variables[declared] = (Variable){name, expression(in, "\n").type};
    }
    if (miscompiled) planted_bug();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) { return run_parser(parse, data, size); }
