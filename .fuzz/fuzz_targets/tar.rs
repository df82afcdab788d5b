#![no_main]

pleach_fuzz::mutator!("tar", near = 10);

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut archive = tar::Archive::new(data);
    let Ok(entries) = archive.entries() else { return };
    // Nothing is unpacked: the names are the fuzzer's.
    for mut entry in entries.map_while(Result::ok) {
        _ = (entry.path(), entry.link_name(), entry.header().mode(), entry.header().mtime());
        _ = entry.pax_extensions().map(|extensions| extensions.into_iter().flatten().count());
        _ = std::io::copy(&mut std::io::Read::take(entry, 1 << 20), &mut std::io::sink());
    }
});
