/* Graphviz's cgraph reads each graph of the input, and writes it out again, to nowhere. */
#include <cgraph.h>
#include <stdint.h>
#include <string.h>

typedef struct { const uint8_t *bytes; size_t left; } Input;

/* Made by flex. The scanner is global, and an input that ends inside a string would spoil the next. */
int aaglex_destroy(void);

static int read_some(void *channel, char *buffer, int room) {
  Input *input = channel;
  size_t count = input->left < (size_t)room ? input->left : (size_t)room;
  memcpy(buffer, input->bytes, count);
  input->bytes += count;
  input->left -= count;
  return count;
}

static int discard(void *channel, const char *text) { return 0; }
static int flush(void *channel) { return 0; }
static int ignore_error(char *message) { return 0; }

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static Agiodisc_t io = {read_some, discard, flush};
  static Agdisc_t discipline = {&AgMemDisc, &AgIdDisc, &io};
  Input input = {data, size};
  agseterrf(ignore_error);
  agsetfile("input.dot");
  for (Agraph_t *graph; (graph = agread(&input, &discipline));) {
    agwrite(graph, NULL);
    agclose(graph);
  }
  agreseterrors();
  aaglex_destroy();
  return 0;
}
