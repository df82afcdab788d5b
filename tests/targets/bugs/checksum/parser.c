/* Packets for four channels, each with a CRC. The bug: closing a channel does not empty its queue, and the data that
 * was held back is sent after it has been opened again.
 */
#include "../reader.h"
#include <zlib.h>

enum { OPEN = 1, DATA, PAUSE, RESUME, CLOSE };
#define CHANNELS 4
#define PACKET 10
typedef struct { bool open, paused, stale; int queued; } Channel;

static void handle(Channel *channel, uint32_t kind, uint32_t payload) {
    if (kind == OPEN) channel->open = true;
    if (!channel->open) return;
    switch (kind) {
    case DATA:
        if (channel->paused) channel->queued++;
        else output = payload;
        break;
    case PAUSE:
        channel->paused = true;
        break;
    case RESUME:
        if (channel->paused && channel->stale) planted_bug();
        channel->paused = false;
        channel->queued = 0;
        break;
    case CLOSE:
        if (channel->queued > 0) channel->stale = true;
        channel->open = channel->paused = false;
    }
}

static void parse(Reader *in) {
    for (Reader rest = *in; left(&rest) > 0;) {
        Reader body = take(&rest, PACKET - 4);
        REQUIRE(little_endian(&rest, 4) == crc32(0, body.at, PACKET - 4));
        REQUIRE(body.at[0] >= OPEN && body.at[0] <= CLOSE && body.at[1] < CHANNELS);
    }
    Channel channels[CHANNELS] = {{0}};
    while (left(in) > 0) {
        Reader packet = take(in, PACKET);
        uint32_t kind = little_endian(&packet, 1), number = little_endian(&packet, 1);
        handle(&channels[number], kind, little_endian(&packet, 4));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) { return run_parser(parse, data, size); }
