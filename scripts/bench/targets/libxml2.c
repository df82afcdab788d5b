/* libxml2 reads the input three ways: into a tree that is validated, copied and written out; in pieces; as a stream. */
#include <libxml/parser.h>
#include <libxml/tree.h>
#include <libxml/xmlreader.h>
#include <stdint.h>

enum { PIECE = 128 };

static void ignore_error(void *context, const char *format, ...) {}

/* No file or URL that an input names is ever opened. */
static xmlParserInputPtr refuse_entity(const char *url, const char *id, xmlParserCtxtPtr parser) { return NULL; }

static void read_whole(const char *input, int size) {
  int options = XML_PARSE_NONET | XML_PARSE_NOENT | XML_PARSE_DTDATTR | XML_PARSE_DTDVALID;
  xmlDocPtr document = xmlReadMemory(input, size, "input.xml", NULL, options);
  if (!document) return;
  xmlDocPtr copy = xmlCopyDoc(document, 1);
  xmlChar *text = NULL;
  int length = 0;
  xmlDocDumpFormatMemory(copy, &text, &length, 1);
  xmlFree(text);
  xmlFreeDoc(copy);
  xmlFreeDoc(document);
}

static void read_in_pieces(const char *input, int size) {
  xmlParserCtxtPtr parser = xmlCreatePushParserCtxt(NULL, NULL, NULL, 0, "input.xml");
  if (!parser) return;
  xmlCtxtUseOptions(parser, XML_PARSE_NONET);
  for (int at = 0; at < size; at += PIECE) xmlParseChunk(parser, input + at, size - at < PIECE ? size - at : PIECE, 0);
  xmlParseChunk(parser, NULL, 0, 1);
  xmlFreeDoc(parser->myDoc);
  xmlFreeParserCtxt(parser);
}

static void read_as_stream(const char *input, int size) {
  xmlTextReaderPtr reader = xmlReaderForMemory(input, size, "input.xml", NULL, XML_PARSE_NONET);
  if (!reader) return;
  while (xmlTextReaderRead(reader) == 1) {
    do {
      xmlTextReaderConstName(reader);
      xmlTextReaderConstNamespaceUri(reader);
      xmlTextReaderConstValue(reader);
    } while (xmlTextReaderMoveToNextAttribute(reader) == 1);
  }
  xmlFreeTextReader(reader);
}

int LLVMFuzzerInitialize(int *argc, char ***argv) {
  xmlInitParser();
  xmlSetGenericErrorFunc(NULL, ignore_error);
  xmlSetExternalEntityLoader(refuse_entity);
  return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  read_whole((const char *)data, size);
  read_in_pieces((const char *)data, size);
  read_as_stream((const char *)data, size);
  xmlResetLastError();
  return 0;
}
