/* Calls every function of pleach_mutator.h, and prints each input that it gets on a line.
 *
 *   host afl FILE    FILE holds PARENT, and PLEACH_SPEC names its spec
 *   host libfuzzer   takes its spec from embedded.c
 */
#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "pleach_mutator.h"

enum { ROUNDS = 50, MAX_SIZE = 64 };
static uint8_t PARENT[] = "hedge|elm", OTHER[] = "oak|lime";

static void print(const uint8_t *input, size_t size) {
  assert(size <= MAX_SIZE);
  if (size > 0) printf("%.*s\n", (int)size, (const char *)input);
}

static void be_afl(const char *file) {
  const size_t size = sizeof PARENT - 1;
  pleach_afl *state = afl_custom_init(NULL, 1);
  uint8_t *out;
  assert(afl_custom_queue_new_entry(state, file, NULL) == 0);
  assert(afl_custom_fuzz_count(state, PARENT, size) > 0);
  assert(afl_custom_havoc_mutation_probability(state) <= 100);
  for (int round = 0; round < ROUNDS; round++) {
    size_t made = afl_custom_fuzz(state, PARENT, size, &out, OTHER, sizeof OTHER - 1, MAX_SIZE);
    if (made > 0) {
      assert(strncmp(afl_custom_describe(state, 64), "pleach_", 7) == 0);
      made = afl_custom_post_process(state, out, made, &out);
    }
    print(out, made);
    made = afl_custom_havoc_mutation(state, PARENT, size, &out, MAX_SIZE);
    print(out, made);
  }

  int32_t steps = afl_custom_init_trim(state, PARENT, size);
  assert(steps > 0);
  for (int32_t step = 0; step < steps; step = afl_custom_post_trim(state, 1)) {
    const uint8_t *shorter;
    size_t left = afl_custom_trim(state, &shorter);
    assert(left < size);
    print(shorter, left);
  }
  afl_custom_deinit(state);
  afl_custom_deinit(NULL);
}

static void be_libfuzzer(void) {
  uint8_t data[MAX_SIZE] = "ash|elm", child[MAX_SIZE];
  for (unsigned int seed = 0; seed < ROUNDS; seed++) {
    print(child, LLVMFuzzerCustomCrossOver((const uint8_t *)"ash|elm", 7, OTHER, sizeof OTHER - 1, child, MAX_SIZE, seed));
    print(data, LLVMFuzzerCustomMutator(data, 7, MAX_SIZE, seed));
  }
}

int main(int count, char **arguments) {
  if (count == 3 && strcmp(arguments[1], "afl") == 0)
    be_afl(arguments[2]);
  else
    be_libfuzzer();
  return 0;
}
