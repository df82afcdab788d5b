/* PNG without interlacing: CRCs, the zlib stream, and scanlines that fit the header. */
#include <string.h>
#include <zlib.h>

#include "crashes.h"

enum { MAX_DATA = 1 << 16, FRAME = 12, PAETH = 4 };

struct image {
  uint32_t width, height, colours;
  uint8_t depth, colour_type, compressed[MAX_DATA];
  size_t compressed_size;
};

static uint32_t word(const uint8_t *bytes) {
  return (uint32_t)bytes[0] << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
}

static bool has_scanlines(const struct image *image) {
  static const uint8_t channels[8] = {1, 0, 3, 1, 2, 0, 4, 0};
  static uint8_t lines[MAX_DATA];
  uLongf size = sizeof lines;
  uint64_t line = 1 + ((uint64_t)image->width * channels[image->colour_type & 7] * image->depth + 7) / 8;
  if (uncompress(lines, &size, image->compressed, image->compressed_size) != Z_OK) return false;
  if (line == 1 || !size || size != line * image->height) return false;
  for (size_t at = 0; at < size; at += line) {
    if (lines[at] > PAETH) return false;
    plant("packed-paeth", lines[at] == PAETH && image->depth < 8);
  }
  plant("wide-samples", image->depth == 16 && image->width >= 3 && image->height >= 2);
  return true;
}

bool accepts(const uint8_t *input, size_t size) {
  static struct image image;
  if (size < 33 || size > MAX_DATA || memcmp(input, "\x89PNG\r\n\x1a\n\0\0\0\rIHDR", 16)) return false;
  image.width = word(input + 16), image.height = word(input + 20);
  image.depth = input[24], image.colour_type = input[25];
  image.colours = image.compressed_size = 0;
  for (input += 8, size -= 8; size >= FRAME;) {
    uint32_t length = word(input);
    const uint8_t *type = input + 4, *data = input + 8;
    if (length > size - FRAME || crc32(0, type, length + 4) != word(data + length)) return false;
    if (!memcmp(type, "IEND", 4)) return has_scanlines(&image);
    if (!memcmp(type, "PLTE", 4)) image.colours = length / 3;
    if (!memcmp(type, "IDAT", 4)) {
      memcpy(image.compressed + image.compressed_size, data, length);
      image.compressed_size += length;
    }
    plant("short-trns", !memcmp(type, "tRNS", 4) && length && length < image.colours);
    plant("ztxt-alpha", !memcmp(type, "zTXt", 4) && image.colour_type & 4);
    input += FRAME + length, size -= FRAME + length;
  }
  return false;
}
