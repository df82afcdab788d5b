/* Another custom mutator for AFL++. Its one mutant holds the bug "magic", once its own post-processor has added the
 * checksum. That gives back a buffer of its own for every input, as such libraries do. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static uint8_t mutant[] = "M\x0copen, sesame";
static uint8_t processed[(1 << 20) + 4];

void *afl_custom_init(void *host, unsigned seed) {
    (void)host, (void)seed;
    return mutant;
}

void afl_custom_deinit(void *state) { (void)state; }

size_t afl_custom_fuzz(void *state, uint8_t *input, size_t size, uint8_t **out, uint8_t *other, size_t other_size,
                       size_t max_size) {
    (void)input, (void)size, (void)other, (void)other_size, (void)max_size;
    *out = state;
    return sizeof mutant - 1;
}

size_t afl_custom_post_process(void *state, uint8_t *input, size_t size, uint8_t **out) {
    *out = memmove(processed, input, size);
    if (size != sizeof mutant - 1 || memcmp(input, state, size) != 0) return size;
    uint32_t crc = ~0u;
    for (size_t at = 0; at < size; at++) {
        crc ^= input[at];
        for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (0xedb88320u & -(crc & 1));
    }
    for (int byte = 0; byte < 4; byte++) processed[size + byte] = (uint8_t)(~crc >> 8 * byte);
    return size + 4;
}
