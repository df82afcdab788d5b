/* elfutils' libelf reads every segment and section, each entry of their tables, and the strings that those name. */
#include <gelf.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* A header can claim millions of entries, and a chain of versions can be a cycle. */
enum { MAX_ENTRIES = 256 };

#define FOR_ENTRIES(i, exists) for (int i = 0; i < MAX_ENTRIES && (exists); i++)

static void read_notes(Elf_Data *data) {
  GElf_Nhdr note;
  size_t at = 0, name, description;
  while ((at = gelf_getnote(data, at, &note, &name, &description))) {}
}

static void read_symbols(Elf *elf, Elf_Scn *section, Elf_Data *data, size_t strings) {
  int extended = elf_scnshndx(section);
  Elf_Data *indices = extended > 0 ? elf_getdata(elf_getscn(elf, extended), NULL) : NULL;
  GElf_Sym symbol;
  Elf32_Word index;
  FOR_ENTRIES(i, gelf_getsymshndx(data, indices, i, &symbol, &index)) {
    elf_strptr(elf, strings, symbol.st_name);
    elf_getscn(elf, symbol.st_shndx);
  }
}

static void read_relocations(Elf *elf, Elf_Data *data, size_t link) {
  Elf_Data *symbols = elf_getdata(elf_getscn(elf, link), NULL);
  GElf_Sym symbol;
  GElf_Rel plain;
  GElf_Rela with_addend;
  FOR_ENTRIES(i, gelf_getrel(data, i, &plain)) gelf_getsym(symbols, GELF_R_SYM(plain.r_info), &symbol);
  FOR_ENTRIES(i, gelf_getrela(data, i, &with_addend)) gelf_getsym(symbols, GELF_R_SYM(with_addend.r_info), &symbol);
}

static void read_dynamic(Elf *elf, Elf_Data *data, size_t strings) {
  GElf_Dyn entry;
  FOR_ENTRIES(i, gelf_getdyn(data, i, &entry))
    if (entry.d_tag == DT_NEEDED || entry.d_tag == DT_SONAME) elf_strptr(elf, strings, entry.d_un.d_val);
}

static void read_defined_versions(Elf *elf, Elf_Data *data, size_t strings) {
  GElf_Verdef version;
  GElf_Verdaux name;
  unsigned at = 0;
  FOR_ENTRIES(i, gelf_getverdef(data, at, &version)) {
    if (gelf_getverdaux(data, at + version.vd_aux, &name)) elf_strptr(elf, strings, name.vda_name);
    if (!version.vd_next) break;
    at += version.vd_next;
  }
}

static void read_needed_versions(Elf *elf, Elf_Data *data, size_t strings) {
  GElf_Verneed file;
  GElf_Vernaux name;
  unsigned at = 0;
  FOR_ENTRIES(i, gelf_getverneed(data, at, &file)) {
    if (gelf_getvernaux(data, at + file.vn_aux, &name)) elf_strptr(elf, strings, name.vna_name);
    if (!file.vn_next) break;
    at += file.vn_next;
  }
}

static void read_section(Elf *elf, Elf_Scn *section, size_t names) {
  GElf_Shdr header;
  if (!gelf_getshdr(section, &header)) return;
  const char *name = elf_strptr(elf, names, header.sh_name);
  if (header.sh_flags & SHF_COMPRESSED) elf_compress(section, 0, 0);
  else if (name && !strncmp(name, ".zdebug", 7)) elf_compress_gnu(section, 0, 0);
  Elf_Data *data = elf_getdata(section, NULL);
  if (!data || !data->d_buf) return;
  GElf_Versym version;
  switch (header.sh_type) {
    case SHT_SYMTAB:
    case SHT_DYNSYM: read_symbols(elf, section, data, header.sh_link); break;
    case SHT_REL:
    case SHT_RELA: read_relocations(elf, data, header.sh_link); break;
    case SHT_DYNAMIC: read_dynamic(elf, data, header.sh_link); break;
    case SHT_NOTE: read_notes(data); break;
    case SHT_GNU_verdef: read_defined_versions(elf, data, header.sh_link); break;
    case SHT_GNU_verneed: read_needed_versions(elf, data, header.sh_link); break;
    case SHT_GNU_versym: FOR_ENTRIES(i, gelf_getversym(data, i, &version)) {}
  }
}

static void read_segment(Elf *elf, const GElf_Phdr *header) {
  gelf_offscn(elf, header->p_offset);
  if (header->p_type != PT_NOTE && header->p_type != PT_DYNAMIC) return;
  Elf_Type type = header->p_type == PT_DYNAMIC ? ELF_T_DYN : header->p_align == 8 ? ELF_T_NHDR8 : ELF_T_NHDR;
  Elf_Data *data = elf_getdata_rawchunk(elf, header->p_offset, header->p_filesz, type);
  if (data && header->p_type == PT_NOTE) read_notes(data);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  elf_version(EV_CURRENT);
  /* libelf writes to the image as it decompresses. */
  char *image = memcpy(malloc(size), data, size);
  Elf *elf = elf_memory(image, size);
  GElf_Ehdr header;
  if (gelf_getehdr(elf, &header)) {
    GElf_Phdr segment;
    Elf_Scn *section = NULL;
    size_t names = 0;
    elf_getshdrstrndx(elf, &names);
    FOR_ENTRIES(i, gelf_getphdr(elf, i, &segment)) read_segment(elf, &segment);
    FOR_ENTRIES(i, section = elf_nextscn(elf, section)) read_section(elf, section, names);
  }
  elf_end(elf);
  free(image);
  return 0;
}
