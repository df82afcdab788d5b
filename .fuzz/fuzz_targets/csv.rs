#![no_main]

pleach_fuzz::mutator!("csv");

fn records(data: &[u8]) -> csv::Result<Vec<csv::ByteRecord>> {
    csv::ReaderBuilder::new().has_headers(false).from_reader(data).into_byte_records().collect()
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Ok(read) = records(data) else { return };
    let mut writer = csv::WriterBuilder::new().quote_style(csv::QuoteStyle::Always).from_writer(Vec::new());
    read.iter().for_each(|record| writer.write_byte_record(record).unwrap());
    assert_eq!(records(&writer.into_inner().unwrap()).unwrap(), read);
});
