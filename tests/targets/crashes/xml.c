/* XML with namespaces, as Expat reads it. */
#include <expat.h>
#include <stdio.h>
#include <string.h>

#include "crashes.h"

enum { MAX_DEPTH = 64 };

struct reader {
  int depth;
  bool in_namespace[MAX_DEPTH];
  char first_entity[64];
};

static void start(void *data, const char *name, const char **attributes) {
  struct reader *reader = data;
  reader->in_namespace[++reader->depth % MAX_DEPTH] = strchr(name, '|');
  for (; *attributes; attributes += 2) {
    const char *key = attributes[0], *value = attributes[1];
    plant("deep-expires", reader->depth >= 3 && !strcmp(key, "expires"));
    plant("ns-fragment", strchr(key, '|') && value[0] == '#');
    plant("entity-value", strlen(value) >= 8 && !strcmp(value, reader->first_entity));
  }
}

static void end(void *data, const char *name) {
  (void)name;
  ((struct reader *)data)->depth--;
}

static void text(void *data, const char *bytes, int size) {
  struct reader *reader = data;
  plant("ns-ampersand", reader->in_namespace[reader->depth % MAX_DEPTH] && memchr(bytes, '&', size));
}

static void entity(void *data, const char *name, int is_parameter, const char *value, int size, const char *base,
                   const char *system_id, const char *public_id, const char *notation) {
  (void)name, (void)is_parameter, (void)base, (void)system_id, (void)public_id, (void)notation;
  struct reader *reader = data;
  if (value && !*reader->first_entity) snprintf(reader->first_entity, sizeof reader->first_entity, "%.*s", size, value);
}

bool accepts(const uint8_t *input, size_t size) {
  struct reader reader = {0};
  XML_Parser parser = XML_ParserCreateNS(NULL, '|');
  XML_SetUserData(parser, &reader);
  XML_SetElementHandler(parser, start, end);
  XML_SetCharacterDataHandler(parser, text);
  XML_SetEntityDeclHandler(parser, entity);
  bool well_formed = XML_Parse(parser, (const char *)input, (int)size, true) == XML_STATUS_OK;
  XML_ParserFree(parser);
  return well_formed;
}
