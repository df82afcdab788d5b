/* Predicates and layers for Pleach in a shared library. List the library in PLEACH_PLUGIN. */
#ifndef PLEACH_PLUGIN_H
#define PLEACH_PLUGIN_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Not terminated by a NUL. A number arrives as its decimal text. */
struct pleach_text {
  const uint8_t *data;
  size_t size;
};

/* Both functions must depend on their arguments alone, and may be called from any thread. */
struct pleach_predicate {
  const char *name;
  size_t arity;
  /* Not 0 if the predicate holds. */
  int (*holds)(const struct pleach_text *arguments);
  /* May be NULL. Writes a better text for one argument to `text`, which has room for `*size` bytes, sets
     `*size`, and returns that argument's index. Returns -1 if it has no better text. */
  int (*repair)(const struct pleach_text *arguments, uint8_t *text, size_t *size);
};

/* An encoding that a grammar can mark a rule with, as `@name`. Both functions must depend on `from` alone. They
   write to `to`, which has room for `*size` bytes, and set `*size` to the length of the whole result. If that is
   more than the room, they are called again with enough. They return -1 if `from` cannot be converted. */
struct pleach_layer {
  const char *name;
  /* Decodes the stream at the start of `from`, and returns its length. A stream that does not mark its own end
     takes all of `from`. */
  ptrdiff_t (*decode)(struct pleach_text from, uint8_t *to, size_t *size);
  /* Encodes all of `from`, and returns 0. */
  ptrdiff_t (*encode)(struct pleach_text from, uint8_t *to, size_t *size);
};

/* The library defines one or both of these. Each returns `*count` entries, which live as long as the library. */
const struct pleach_predicate *pleach_predicates_v1(size_t *count);
const struct pleach_layer *pleach_layers_v1(size_t *count);

#ifdef __cplusplus
}
#endif
#endif
