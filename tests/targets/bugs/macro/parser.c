/* Macros, each defined once and then used. The bug: one name, which the expander keeps for itself, is expanded. */
#include "../reader.h"

typedef struct { Word name; uint64_t value; bool used; } Macro;
static Macro macros[LONGEST_INPUT];
static size_t defined;

static Macro *find(const Word *name) {
    for (size_t at = 0; at < defined; at++)
        if (strcmp(macros[at].name.text, name->text) == 0) return &macros[at];
    return NULL;
}

static void define(Reader *in) {
    Word name = word(in);
    REQUIRE(find(&name) == NULL && skip(in, " "));
    Macro macro = {name, decimal(in, 4), false};
    macros[defined++] = macro;
}

static void expand(const Macro *macro) {
    if (strcmp(macro->name.text, "includedepth") == 0) planted_bug();
    output += macro->value;
}

static void parse(Reader *in) {
    static Macro *uses[LONGEST_INPUT];
    size_t count = 0;
    for (defined = 0; left(in) > 0;) {
        if (skip(in, "define ")) define(in);
        else {
            REQUIRE(skip(in, "print "));
            Word name = word(in);
            REQUIRE((uses[count] = find(&name)) != NULL);
            uses[count++]->used = true;
        }
        REQUIRE(skip(in, "\n"));
    }
    for (size_t at = 0; at < defined; at++) REQUIRE(macros[at].used);
    for (size_t at = 0; at < count; at++) expand(uses[at]);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) { return run_parser(parse, data, size); }
