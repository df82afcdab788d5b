/* Scriptsize-C: a recursive-descent parser that knows which names are declared. */
#include <ctype.h>
#include <setjmp.h>
#include <string.h>

#include "crashes.h"

enum { MAX_INPUT = 4096, MAX_NAMES = 256 };

/* Where a statement or an expression stands. */
struct place {
  int loops;
  bool in_do, in_else, in_initializer;
};

static const char *token, *names[MAX_NAMES];
static size_t token_size, name_count, block_start;
static jmp_buf failure;

static void require(bool holds) {
  if (!holds) longjmp(failure, 1);
}

static size_t word_size(const char *text) {
  size_t size = 0;
  while (isalnum((unsigned char)text[size]) || text[size] == '_') size++;
  return size;
}

static void advance(void) {
  for (token += token_size;;) {
    token += strspn(token, " \t\r\n");
    const char *closer = !strncmp(token, "/*", 2) ? "*/" : !strncmp(token, "//", 2) ? "\n" : NULL;
    if (!closer) break;
    require((token = strstr(token + 2, closer)));
    token += strlen(closer);
  }
  if ((token_size = word_size(token)) || !*token) return;
  bool doubled = token[1] == token[0] && strchr("+-<>&|", token[0]);
  token_size = doubled || (token[1] == '=' && strchr("+-*/%&|^<>=!", token[0])) ? 2 : 1;
}

/* Takes the token if it is among `choices`, each of which ends with a space. */
static bool take(const char *choices) {
  for (; *choices; choices = strchr(choices, ' ') + 1)
    if (strcspn(choices, " ") == token_size && !strncmp(choices, token, token_size)) return advance(), true;
  return false;
}

static bool is_declared(size_t from) {
  for (size_t index = from; index < name_count; index++)
    if (word_size(names[index]) == token_size && !strncmp(names[index], token, token_size)) return true;
  return false;
}

/* Returns how many assignments are chained. */
static int expression(struct place place) {
  for (bool first = true;; first = false) {
    while (take("! ~ - ")) first = false;
    if (take("( ")) {
      expression(place);
      require(take(") "));
    } else if (token_size && strspn(token, "0123456789") == token_size) {
      advance();
    } else {
      require(token_size && is_declared(0));
      advance();
      if (first && take("= += -= *= /= %= &= |= ^= ")) return 1 + expression(place);
      take("++ -- ");
    }
    char operator = *token;
    if (!take("+ - * / % < <= > >= == != && || & | ^ << >> ")) return 0;
    plant("do-division", operator == '/' && place.in_do && place.in_initializer);
    plant("nested-modulo", operator == '%' && place.loops >= 2);
  }
}

static void condition(struct place place) {
  require(take("( "));
  expression(place);
  require(take(") "));
}

static void declaration(struct place place) {
  place.in_initializer = true;
  do {
    require(isalpha((unsigned char)*token) && !take("int if else while do "));
    require(name_count < MAX_NAMES && !is_declared(block_start));
    plant("shadowing", is_declared(0));
    names[name_count++] = token;
    advance();
    if (take("= ")) expression(place);
  } while (take(", "));
  require(take("; "));
}

static void items(struct place place);

static void statement(struct place place) {
  if (take("{ ")) {
    size_t outer = block_start;
    block_start = name_count;
    items(place);
    name_count = block_start, block_start = outer;
    require(take("} "));
  } else if (take("if ")) {
    condition(place);
    statement(place);
    place.in_else = true;
    if (take("else ")) statement(place);
  } else if (take("while ")) {
    condition(place);
    place.loops++;
    statement(place);
  } else if (take("do ")) {
    statement((struct place){place.loops + 1, true, place.in_else, false});
    require(take("while "));
    condition(place);
    require(take("; "));
  } else if (!take("; ")) {
    plant("else-chain", expression(place) >= 2 && place.in_else);
    require(take("; "));
  }
}

static void items(struct place place) {
  while (*token && *token != '}') (take("int ") ? declaration : statement)(place);
}

bool accepts(const uint8_t *input, size_t size) {
  static char text[MAX_INPUT + 1];
  if (size > MAX_INPUT || memchr(input, 0, size)) return false;
  memcpy(text, input, size);
  text[size] = 0;
  token = text, token_size = name_count = block_start = 0;
  if (setjmp(failure)) return false;
  advance();
  items((struct place){0});
  return !*token;
}
