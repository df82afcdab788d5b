/* giflib reads the input two ways: whole, with each frame's control block; and record by record, without decompressing. */
#include <gif_lib.h>
#include <stdint.h>
#include <string.h>

enum { MOST_PIXELS = 1 << 20 };

typedef struct { const uint8_t *bytes; size_t left; } Input;

static int read_some(GifFileType *gif, GifByteType *buffer, int room) {
  Input *input = gif->UserData;
  size_t count = input->left < (size_t)room ? input->left : (size_t)room;
  memcpy(buffer, input->bytes, count);
  input->bytes += count;
  input->left -= count;
  return count;
}

/* Returns the pixels of the frames, as far as they can be read. */
static int64_t read_records(GifFileType *gif) {
  int64_t pixels = 0;
  GifRecordType type;
  while (DGifGetRecordType(gif, &type) == GIF_OK && type != TERMINATE_RECORD_TYPE) {
    GifByteType *block;
    int code, is_image = type == IMAGE_DESC_RECORD_TYPE;
    if (is_image && DGifGetImageDesc(gif) != GIF_OK) break;
    if (is_image) pixels += (int64_t)gif->Image.Width * gif->Image.Height;
    int status = is_image ? DGifGetCode(gif, &code, &block) : DGifGetExtension(gif, &code, &block);
    while (status == GIF_OK && block) status = is_image ? DGifGetCodeNext(gif, &block) : DGifGetExtensionNext(gif, &block);
    if (status != GIF_OK) break;
  }
  return pixels;
}

static void read_whole(GifFileType *gif) {
  if (DGifSlurp(gif) != GIF_OK) return;
  GraphicsControlBlock control;
  for (int frame = 0; frame < gif->ImageCount; frame++) DGifSavedExtensionToGCB(gif, frame, &control);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  int error;
  Input input = {data, size};
  GifFileType *gif = DGifOpen(&input, read_some, &error);
  if (!gif) return 0;
  int64_t pixels = read_records(gif);
  DGifCloseFile(gif, &error);
  if (pixels > MOST_PIXELS) return 0;
  input = (Input){data, size};
  gif = DGifOpen(&input, read_some, &error);
  read_whole(gif);
  DGifCloseFile(gif, &error);
  return 0;
}
