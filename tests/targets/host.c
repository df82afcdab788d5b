/* A host that makes random calls to the mutator library, with the types that its header declares.
 *
 *     host LIBRARY RANDOM_SEED CALLS OUTPUT SEED_FILE
 *
 * OUTPUT gets every mutant, each after its size as a native uint32_t.
 */
#include "pleach_mutator.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) ((condition) ? (void)0 : fail(#condition))
#define LOAD(name)                                                                                           \
    __typeof__(afl_custom_##name) *name = (__typeof__(name))dlsym(library, "afl_custom_" #name);             \
    CHECK(name != NULL)
#define COUNT(array) (sizeof(array) / sizeof *(array))

/* More than the library parses. */
enum { HUGE_SIZE = 3 << 20 };

typedef struct {
    const uint8_t *data;
    size_t size;
} bytes;

static uint8_t seed[4096], damaged[4096], junk[HUGE_SIZE];
static size_t seed_size;
static uint64_t random_state;

static void fail(const char *what) {
    fprintf(stderr, "host: failed: %s\n", what);
    exit(1);
}

static size_t below(size_t bound) {
    random_state = random_state * 6364136223846793005u + 1442695040888963407u;
    return (size_t)(random_state >> 33) % bound;
}

static bytes some_input(void) {
    switch (below(10)) {
    case 0:
        return (bytes){NULL, 0};
    case 1:
        return (bytes){seed, 0};
    case 2:
        return (bytes){seed, below(seed_size)};
    case 3:
        memcpy(damaged, seed, seed_size);
        damaged[below(seed_size)] ^= 1;
        return (bytes){damaged, seed_size};
    case 4:
        return (bytes){junk, below(200)};
    case 5:
        return (bytes){junk, below(8) == 0 ? HUGE_SIZE : 100000};
    default:
        return (bytes){seed, seed_size};
    }
}

int main(int argc, char **argv) {
    CHECK(argc == 6);
    void *library = dlopen(argv[1], RTLD_NOW);
    if (library == NULL) fail(dlerror());
    LOAD(init);
    LOAD(deinit);
    LOAD(fuzz_count);
    LOAD(fuzz);
    LOAD(havoc_mutation);
    LOAD(havoc_mutation_probability);
    LOAD(describe);
    LOAD(queue_new_entry);
    LOAD(post_process);
    LOAD(init_trim);
    LOAD(trim);
    LOAD(post_trim);

    FILE *output = fopen(argv[4], "wb"), *seed_file = fopen(argv[5], "rb");
    CHECK(output != NULL && seed_file != NULL);
    seed_size = fread(seed, 1, sizeof seed, seed_file);
    CHECK(seed_size > 0 && fclose(seed_file) == 0);
    for (size_t at = 0; at < HUGE_SIZE; at++) junk[at] = (uint8_t)below(256);

    pleach_afl *state = init(NULL, (unsigned)atoi(argv[2]));
    CHECK(state != NULL);
    CHECK(queue_new_entry(state, argv[5], NULL) == 0);
    CHECK(fuzz_count(state, seed, seed_size) > 0);
    CHECK(havoc_mutation_probability(state) <= 100);

    static const size_t limits[] = {0, 1, 2, 7, 40, 300, 4096, 4096, 1 << 20, SIZE_MAX};
    bytes last = {NULL, 0};
    for (int calls = atoi(argv[3]); calls > 0; calls--) {
        bytes input = below(4) == 0 ? last : some_input(), other = some_input();
        size_t limit = limits[below(COUNT(limits))];
        uint8_t *mutant = NULL, *processed = NULL;
        size_t size = below(4) == 0 ? havoc_mutation(state, input.data, input.size, &mutant, limit)
                                    : fuzz(state, input.data, input.size, &mutant, other.data, other.size, limit);
        /* AFL++ aborts on a null pointer even if the size is 0. */
        CHECK(mutant != NULL && size <= limit);
        CHECK(post_process(state, mutant, size, &processed) == size && processed == mutant);
        last = (bytes){mutant, size};
        uint32_t header = (uint32_t)size;
        CHECK(fwrite(&header, sizeof header, 1, output) == 1 && fwrite(mutant, 1, size, output) == size);

        size_t room = 1 + below(40);
        CHECK(strlen(describe(state, room)) <= room);
        if (below(50) == 0) {
            CHECK(queue_new_entry(state, below(2) ? "absent,pleach_hoist" : NULL, argv[5]) == 0);
            for (int32_t step = 0, steps = init_trim(state, seed, seed_size); step < steps;) {
                const uint8_t *trimmed = NULL;
                size = trim(state, &trimmed);
                CHECK(size > 0 && size < seed_size && trimmed != NULL);
                header = (uint32_t)size;
                CHECK(fwrite(&header, sizeof header, 1, output) == 1 && fwrite(trimmed, 1, size, output) == size);
                int32_t next = post_trim(state, below(4) == 0);
                CHECK(next > step);
                step = next;
            }
            last = (bytes){NULL, 0};
        }
    }
    deinit(state);
    deinit(NULL);
    CHECK(fclose(output) == 0);
    return 0;
}
