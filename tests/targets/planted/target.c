/* Reads the format of records.bnf, and aborts at the bug that the variable PLANTED names. Without one it is sound.
 * It knows nothing of Pleach, and builds for both libFuzzer and AFL++. fuzz/planted.rs is its twin in Rust.
 */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* The CRC of any bytes followed by their own CRC. */
#define RESIDUE 0x2144df1cu

static uint32_t crc32(const uint8_t *data, size_t size) {
    uint32_t crc = ~0u;
    while (size--) {
        crc ^= *data++;
        for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (0xedb88320u & -(crc & 1));
    }
    return ~crc;
}

static void planted(const char *bug) {
    const char *chosen = getenv("PLANTED");
    if (chosen != NULL && strcmp(chosen, bug) == 0) abort();
}

static void read_record(uint8_t kind, const uint8_t *data, size_t size) {
    if (size > 16) {
        /* Behind a call, so that the two tests stay two branches. */
        planted("none");
        if (kind == 'Z') planted("long");
    }
    /* A fuzzer that traces comparisons can see this one. */
    if (size >= 12 && memcmp(data, "open, sesame", 12) == 0) planted("magic");
    /* Only a dictionary can tell that this is "swordfish". */
    if (crc32(data, size) == crc32((const uint8_t *)"swordfish", 9)) planted("word");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < 6 || crc32(data, size) != RESIDUE) return 0;
    for (size_t at = 0, end = size - 4; at + 2 <= end; at += 2 + data[at + 1]) {
        if (at + 2 + data[at + 1] > end) {
            planted("overrun");
            break;
        }
        read_record(data[at], data + at + 2, data[at + 1]);
    }
    return 0;
}
