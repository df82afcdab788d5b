/* The C interface of libpleach_mutator: a custom mutator for AFL++ and libFuzzer.
 *
 * Both find these functions by name and need no header. This one is for programs that drive the library
 * themselves. One thread at a time may use a state; separate states share nothing.
 */
#ifndef PLEACH_MUTATOR_H
#define PLEACH_MUTATOR_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct pleach_afl pleach_afl;

/* Loads the spec that PLEACH_SPEC names. If that fails, prints why and ends the process: with 2 for a missing
 * spec or a wrong setting, with 65 for a broken spec. `host` is never read. The same seed and the same calls give
 * the same mutants. */
pleach_afl *afl_custom_init(void *host, unsigned int seed);

/* Writes the statistics file and frees the state, which may be NULL. */
void afl_custom_deinit(pleach_afl *state);

/* The host has chosen a queue entry. Pleach then looks for its CmpLog stage. Returns 1: the entry is to be fuzzed. */
uint8_t afl_custom_queue_get(pleach_afl *state, const char *file);

/* How many mutants of this queue entry the host should ask for. */
unsigned int afl_custom_fuzz_count(pleach_afl *state, const uint8_t *input, size_t size);

/* Points `*out` at a valid mutant of `input` and returns its size: at most `max_size`, or 0 if there is none.
 * `other` is a second input to take parts from, or NULL. Neither input has to be valid.
 * The mutant belongs to the state and lasts until the next one is asked for; it may be that call's `input`. */
size_t afl_custom_fuzz(pleach_afl *state, const uint8_t *input, size_t size, uint8_t **out,
                       const uint8_t *other, size_t other_size, size_t max_size);

/* afl_custom_fuzz without a second input. */
size_t afl_custom_havoc_mutation(pleach_afl *state, const uint8_t *input, size_t size, uint8_t **out,
                                 size_t max_size);

/* How often a step of the host's havoc stage should call afl_custom_havoc_mutation, in percent. */
uint8_t afl_custom_havoc_mutation_probability(pleach_afl *state);

/* Names the operator behind the last mutant, as in "pleach_hoist", or gives "p" if that name is longer than
 * `max_len`. The string belongs to the state. */
const char *afl_custom_describe(pleach_afl *state, size_t max_len);

/* Announces a file of the queue; `parent` is NULL for a seed. Returns 0: the file is never changed. */
uint8_t afl_custom_queue_new_entry(pleach_afl *state, const char *file, const char *parent);

/* Points `*out` at what the host should run and returns its size, or 0 if the host should skip this run. That is
 * `input` or, with PLEACH_MODE=fix and once a queue entry was announced, a mended copy that belongs to the state.
 * In one trial of the host's CmpLog stage, it may write to the last byte of `input`. */
size_t afl_custom_post_process(pleach_afl *state, uint8_t *input, size_t size, uint8_t **out);

/* Trimming: init_trim returns the most steps that it will take. In each, trim gives a shorter input, which is valid
 * if the first was and takes the place of the last mutant; post_trim is told whether that was as good, and returns the
 * next step's number, or init_trim's result when there is none. */
int32_t afl_custom_init_trim(pleach_afl *state, const uint8_t *input, size_t size);
size_t afl_custom_trim(pleach_afl *state, const uint8_t **out);
int32_t afl_custom_post_trim(pleach_afl *state, uint8_t success);

/* libFuzzer's hooks share one state, which the first call sets up as afl_custom_init would. Each returns the size
 * of the mutant: at most `max_size`, or 0 if there is none. `data` has room for both `size` and `max_size` bytes. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned int seed);
size_t LLVMFuzzerCustomCrossOver(const uint8_t *input, size_t size, const uint8_t *other, size_t other_size,
                                 uint8_t *out, size_t max_size, unsigned int seed);

/* A libFuzzer target may define this to carry its settings; embed.sh writes one. It returns a string that lasts, or
 * NULL. `name` is PLEACH_SPEC, PLEACH_MODE or PLEACH_NEAR, which the environment overrides; or, for a spec that is
 * not bundled, PLEACH_GRAMMAR_TEXT or PLEACH_CONSTRAINTS_TEXT. */
const char *pleach_setting(const char *name);

#ifdef __cplusplus
}
#endif

#endif
