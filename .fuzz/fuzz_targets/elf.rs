#![no_main]

use std::hint::black_box;

use elf::{ElfBytes, ParseError, endian::AnyEndian};

pleach_fuzz::mutator!("elf");

fn read(data: &[u8]) -> Result<(), ParseError> {
    let file = ElfBytes::<AnyEndian>::minimal_parse(data)?;
    for segment in file.segments().into_iter().flatten() {
        _ = black_box(file.segment_data_as_notes(&segment).map(Iterator::count));
    }
    let (Some(sections), Some(names)) = file.section_headers_with_strtab()? else { return Ok(()) };
    for section in sections {
        _ = black_box(names.get(section.sh_name as usize));
        _ = black_box(file.section_data_as_rels(&section).map(Iterator::count));
        _ = black_box(file.section_data_as_relas(&section).map(Iterator::count));
        _ = black_box(file.section_data_as_notes(&section).map(Iterator::count));
    }
    let (tables, versions) = (file.find_common_data()?, file.symbol_version_table()?);
    let (Some(symbols), Some(names)) = (tables.dynsyms, tables.dynsyms_strs) else { return Ok(()) };
    for (index, symbol) in symbols.iter().enumerate() {
        let name = names.get_raw(symbol.st_name as usize)?;
        black_box(tables.sysv_hash.as_ref().map(|table| table.find(name, &symbols, &names)));
        black_box(tables.gnu_hash.as_ref().map(|table| table.find(name, &symbols, &names)));
        black_box(versions.as_ref().map(|table| (table.get_requirement(index), table.get_definition(index))));
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    _ = read(data);
});
