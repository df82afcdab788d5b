/* libpng reads the image, expanded to 8-bit RGBA, and every chunk around it.
 * With HARNESS_IGNORE_CHECKSUMS set it takes any CRC or Adler-32, as fuzzing builds usually do.
 */
#include <png.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_PIXELS = 1 << 20, MAX_ALLOCATION = 8 << 20 };

typedef struct { const uint8_t *bytes; size_t left; } Input;

static int ignore_checksums;

static void read_exactly(png_structp png, png_bytep buffer, size_t count) {
  Input *input = png_get_io_ptr(png);
  if (count > input->left) png_error(png, "end of input");
  memcpy(buffer, input->bytes, count);
  input->bytes += count;
  input->left -= count;
}

static void give_up(png_structp png, png_const_charp message) { png_longjmp(png, 1); }
static void ignore_warning(png_structp png, png_const_charp message) {}
static png_voidp allocate(png_structp png, png_alloc_size_t size) { return size > MAX_ALLOCATION ? NULL : malloc(size); }
static void release(png_structp png, png_voidp memory) { free(memory); }

static void decode(png_structp png, png_infop info, png_infop trailer) {
  static png_byte row[8 * MAX_PIXELS];
  png_read_info(png, info);
  png_uint_32 height = png_get_image_height(png, info);
  if ((uint64_t)png_get_image_width(png, info) * height > MAX_PIXELS) return;
  png_set_expand(png);
  png_set_gray_to_rgb(png);
  png_set_packing(png);
  png_set_scale_16(png);
  png_set_tRNS_to_alpha(png);
  int passes = png_set_interlace_handling(png);
  png_read_update_info(png, info);
  for (png_uint_32 count = 0; count < passes * height; count++) png_read_row(png, row, NULL);
  png_read_end(png, trailer);
}

int LLVMFuzzerInitialize(int *argc, char ***argv) {
  ignore_checksums = getenv("HARNESS_IGNORE_CHECKSUMS") != NULL;
  return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  Input input = {data, size};
  png_structp png =
      png_create_read_struct_2(PNG_LIBPNG_VER_STRING, NULL, give_up, ignore_warning, NULL, allocate, release);
  png_infop info = png_create_info_struct(png), trailer = png_create_info_struct(png);
  png_set_read_fn(png, &input, read_exactly);
  if (ignore_checksums) {
    png_set_crc_action(png, PNG_CRC_QUIET_USE, PNG_CRC_QUIET_USE);
    png_set_option(png, PNG_IGNORE_ADLER32, PNG_OPTION_ON);
  }
  if (!setjmp(png_jmpbuf(png))) decode(png, info, trailer);
  png_destroy_read_struct(&png, &info, &trailer);
  return 0;
}
