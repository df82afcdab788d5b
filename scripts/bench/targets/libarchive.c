/* libarchive reads every entry of a tar archive: its metadata and its data. Nothing is unpacked.
 * The other formats are off, since their edges would say nothing about tar.
 */
#include <archive.h>
#include <archive_entry.h>
#include <locale.h>
#include <stdint.h>
#include <stdlib.h>

static void inspect(struct archive_entry *entry) {
  archive_entry_pathname(entry);
  archive_entry_pathname_utf8(entry);
  archive_entry_pathname_w(entry);
  archive_entry_hardlink(entry);
  archive_entry_symlink(entry);
  archive_entry_uname(entry);
  archive_entry_gname(entry);
  archive_entry_stat(entry);
  archive_entry_strmode(entry);
  archive_entry_fflags_text(entry);
  archive_entry_sparse_count(entry);
  archive_entry_xattr_count(entry);
  free(archive_entry_acl_to_text(entry, NULL, 0));
}

int LLVMFuzzerInitialize(int *argc, char ***argv) {
  setlocale(LC_ALL, "C.UTF-8");
  return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  struct archive *archive = archive_read_new();
  archive_read_support_format_tar(archive);
  int status = archive_read_open_memory(archive, data, size);
  while (status != ARCHIVE_FATAL) {
    struct archive_entry *entry;
    status = archive_read_next_header(archive, &entry);
    if (status == ARCHIVE_EOF) break;
    if (status != ARCHIVE_OK && status != ARCHIVE_WARN) continue;
    inspect(entry);
    /* By blocks, so that the holes of a sparse file cost nothing. */
    const void *block;
    size_t length;
    la_int64_t offset;
    do status = archive_read_data_block(archive, &block, &length, &offset);
    while (status == ARCHIVE_OK);
  }
  archive_read_free(archive);
  return 0;
}
