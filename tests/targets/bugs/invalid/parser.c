/* A list of files and links under a CRC. The bug: the length of a link's target is trusted, and may reach past its
 * entry and over all of a link that follows. No valid input shows it.
 */
#include "../reader.h"
#include <zlib.h>

enum { FILE_ENTRY = 1, LINK_ENTRY };

static void path(Reader *in, size_t size) {
    Reader text = take(in, size);
    while (next_is(&text, 'a', 'z')) output += *text.at++;
    REQUIRE(size > 0 && left(&text) == 0);
}

static void parse(Reader *in) {
    REQUIRE(skip(in, "LIST") && left(in) >= 4);
    Reader body = take(in, left(in) - 4);
    REQUIRE(little_endian(in, 4) == crc32(0, body.at, left(&body)));
    size_t overrun = 0;
    bool clobbered = false;
    while (left(&body) > 0) {
        uint32_t kind = little_endian(&body, 1);
        Reader entry = take(&body, little_endian(&body, 1));
        bool covered = overrun >= 2 + left(&entry);
        path(&entry, little_endian(&entry, 1));
        if (kind == FILE_ENTRY) {
            output = little_endian(&entry, 4);
            overrun = 0;
        } else {
            REQUIRE(kind == LINK_ENTRY);
            if (covered) clobbered = true;
            size_t size = little_endian(&entry, 1);
            REQUIRE(size <= left(&entry) + left(&body));
            overrun = size > left(&entry) ? size - left(&entry) : 0;
            path(&entry, size - overrun);
        }
        REQUIRE(left(&entry) == 0);
    }
    if (clobbered) planted_bug();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) { return run_parser(parse, data, size); }
