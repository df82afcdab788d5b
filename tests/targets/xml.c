/* A persistent-mode AFL++ target: libxml2 parses the input and, if it is well-formed, the tree is copied,
 * read and written out again. Outside AFL++ it reads one input from stdin. scripts/setup.sh builds it.
 */
#include <libxml/parser.h>
#include <libxml/tree.h>
#include <unistd.h>

__AFL_FUZZ_INIT();

static void ignore_error(void *context, const char *format, ...) {
  (void)context, (void)format;
}

/* Inputs name files and URLs at random: none is ever opened. */
static xmlParserInputPtr refuse_entity(const char *url, const char *id, xmlParserCtxtPtr parser) {
  (void)url, (void)id, (void)parser;
  return NULL;
}

static void exercise(const unsigned char *input, int length) {
  xmlDocPtr document = xmlReadMemory((const char *)input, length, "input.xml", NULL, XML_PARSE_NONET);
  if (!document) return;

  xmlFreeDoc(xmlCopyDoc(document, 1));
  xmlFree(xmlNodeGetContent(xmlDocGetRootElement(document)));

  xmlChar *text = NULL;
  int text_length = 0;
  xmlDocDumpMemory(document, &text, &text_length);
  xmlFree(text);
  xmlFreeDoc(document);
}

int main(void) {
  xmlInitParser();
  xmlSetGenericErrorFunc(NULL, ignore_error);
  xmlSetExternalEntityLoader(refuse_entity);

  __AFL_INIT();
  const unsigned char *input = __AFL_FUZZ_TESTCASE_BUF;
  while (__AFL_LOOP(10000)) {
    exercise(input, __AFL_FUZZ_TESTCASE_LEN);
    xmlResetLastError();
  }
  return 0;
}
