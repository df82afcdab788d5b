//! PNG, judged by pngcheck and Pillow.

use std::collections::BTreeSet;
use std::io::Write;

use pleach::{InvalidKind, Mutator, Spec};

use crate::common::{self, root, text};
use crate::format::{Format, kinds_of, python_judge};

pub const PNG: Format = Format {
    grammar: "grammars/png.bnf",
    constraints: "specs/png.isla",
    seeds: "tests/seeds/png",
    needs: &["/usr/bin/pngcheck", "/usr/lib/python3/dist-packages/PIL"],
    judge: |inputs| python_judge("png.py", inputs),
};

fn chunk(body: &[u8]) -> Vec<u8> {
    [&(body.len() as u32 - 4).to_be_bytes(), body, &crc32fast::hash(body).to_be_bytes()].concat()
}

/// An image of one pixel, whose `bodies` come before the image data.
fn image(depth: u8, colour: u8, bodies: &[&[u8]], scanlines: &[u8]) -> Vec<u8> {
    let header = [b"IHDR\0\0\0\x01\0\0\0\x01", &[depth, colour, 0, 0, 0][..]].concat();
    let mut encoder = flate2::write::ZlibEncoder::new(b"IDAT".to_vec(), flate2::Compression::default());
    encoder.write_all(scanlines).unwrap();
    let data = encoder.finish().unwrap();
    let bodies = [&[&header[..]], bodies, &[&data, b"IEND"]].concat();
    b"\x89PNG\r\n\x1a\n".iter().copied().chain(bodies.into_iter().flat_map(chunk)).collect()
}

/// The type and data of each chunk.
fn bodies(image: &[u8]) -> Vec<&[u8]> {
    let mut rest = &image[8..];
    let next = || {
        let (length, after) = rest.split_first_chunk()?;
        let (body, after) = after.split_at(u32::from_be_bytes(*length) as usize + 4);
        rest = &after[4..];
        Some(body)
    };
    std::iter::from_fn(next).collect()
}

/// The name and content of each image in PngSuite, unless that is missing.
fn suite() -> Vec<(String, Vec<u8>)> {
    let folder = root().join("../shared/samples/png");
    let files = common::require(&folder).then(|| std::fs::read_dir(folder).unwrap()).into_iter().flatten();
    let named = files.map(|file| file.unwrap()).filter_map(|file| {
        Some((
            file.file_name().to_str()?.strip_suffix(".png")?.to_owned(),
            std::fs::read(file.path()).unwrap(),
        ))
    });
    named.collect::<BTreeSet<_>>().into_iter().collect()
}

#[test]
fn the_judges_accept_all_mutants() {
    PNG.assert_mutants_are_valid();
}

#[test]
fn the_judges_need_each_constraint() {
    const GAMMA: &[u8] = b"gAMA\0\0\xb1\x8f";
    const PALETTE: &[u8] = b"PLTEabcdef";
    let grey = |bodies: &[&[u8]]| image(8, 0, bodies, &[0, 7]);
    let indexed = |bodies: &[&[u8]]| image(1, 3, bodies, &[0, 0]);
    let with_byte = |at: usize, byte: u8| {
        let mut image = grey(&[GAMMA]);
        image[at] = byte;
        image
    };
    let too_bright = [&b"cHRM"[..], &70_000u32.to_be_bytes().repeat(8)].concat();
    let mut late = grey(&[]);
    late.splice(late.len() - 12..late.len() - 12, chunk(GAMMA));
    PNG.assert_needs_each_constraint(&[
        ("The bit depth", image(4, 2, &[], &[0, 1, 2])),
        ("The bit depth", image(16, 3, &[PALETTE], &[0, 0, 0])),
        ("Only text", grey(&[GAMMA, GAMMA])),
        ("An indexed image", indexed(&[])),
        ("An indexed image", grey(&[PALETTE])),
        ("Chunks keep their order", indexed(&[PALETTE, GAMMA])),
        ("Chunks keep their order", indexed(&[b"tRNS\x01", PALETTE])),
        ("Chunks keep their order", late),
        ("The palette", indexed(&[b"PLTEabcdefghi"])),
        ("Transparency", image(8, 4, &[b"tRNS\0\0"], &[0, 1, 2])),
        ("Transparency", grey(&[b"tRNS\0\0\0\0"])),
        ("Transparency", indexed(&[PALETTE, b"tRNSabc"])),
        ("The background", grey(&[b"bKGD\0"])),
        ("The background", indexed(&[PALETTE, b"bKGD\x02"])),
        ("A histogram", indexed(&[PALETTE, b"hIST\0\x01"])),
        ("A histogram", grey(&[b"hIST\0\x01"])),
        ("Significant bits", grey(&[b"sBIT\x08\x08"])),
        ("Significant bits", grey(&[b"sBIT\x09"])),
        ("The coordinates", grey(&[&too_bright])),
        ("The scanlines", image(8, 0, &[], &[])),
        ("Each scanline", image(8, 0, &[], &[5, 7])),
        ("A chunk states", with_byte(36, 5)),
        ("A chunk ends", with_byte(45, 0)),
    ]);
}

/// A chunk may hold a layer, and its length must direct the parser all the same.
#[test]
fn many_chunks_pass_check() {
    PNG.spec().check(&image(8, 0, &[&b"prIvate"[..]; 5000], &[0, 7])).unwrap();
}

#[test]
fn mutants_differ_in_structure() {
    let mutants = PNG.mutants();
    let types: BTreeSet<String> = mutants.iter().flat_map(|it| bodies(it)).map(|it| text(&it[..4])).collect();
    for name in "PLTE tRNS bKGD hIST sBIT gAMA cHRM sRGB iCCP sPLT tEXt zTXt iTXt pHYs tIME eXIf".split(' ') {
        assert!(types.contains(name), "no mutant has {name}");
    }
    assert!(kinds_of(&mutants, |it| it[16..20].to_vec()) >= 10, "widths");
    assert!(kinds_of(&mutants, |it| it[20..24].to_vec()) >= 10, "heights");
    assert!(kinds_of(&mutants, |it| (it[24], it[25])) >= 12, "depths and colour types");
    assert_eq!(kinds_of(&mutants, |it| it[28]), 2, "interlacing");
    assert!(kinds_of(&mutants, |it| bodies(it).iter().filter(|it| it.starts_with(b"IDAT")).count()) >= 3);
}

#[test]
fn the_suite_is_told_apart_with_causes() {
    let spec = Spec::load("png").unwrap();
    for (name, image) in suite() {
        let cause = match &name[..3] {
            "xc1" | "xc9" => "byte 25: expected <colour-type>",
            "xd0" | "xd3" | "xd9" => "byte 24: expected <bit-depth>",
            "xs1" => "byte 0: expected <signature>, found 09 50",
            "xs2" => "byte 1: expected more of <signature>, found 51 4e",
            "xs4" => "byte 3: expected more of <signature>",
            "xlf" => "byte 4: expected more of <signature>",
            "xcr" => "byte 5: expected more of <signature>",
            "xs7" => "byte 6: expected more of <signature>",
            "xcs" | "xhd" => "A chunk ends with the CRC",
            "xdt" => "expected \"IDAT\"",
            _ => {
                spec.check(&image).unwrap_or_else(|why| panic!("{name}: {why}"));
                continue;
            }
        };
        let message = spec.check(&image).expect_err(&name).to_string();
        assert!(message.contains(cause), "{name}: {message}");
    }
}

#[test]
fn repair_changes_only_a_bad_checksum() {
    let spec = Spec::load("png").unwrap();
    for (_, image) in suite().iter().filter(|it| it.0.starts_with("xcs") || it.0.starts_with("xhd")) {
        assert_eq!(spec.check(image).unwrap_err().kind(), InvalidKind::Violated);
        let expected: Vec<u8> = bodies(image).into_iter().flat_map(chunk).collect();
        assert_eq!(Mutator::new(&spec, 1).repair(image).unwrap()[8..], expected);
    }
}

#[test]
fn the_judges_accept_mutants_of_the_suite() {
    let mut mutator = Mutator::new(&Spec::load("png").unwrap(), 1);
    let (suite, mut mutants) = (suite(), Vec::new());
    for (index, (name, image)) in suite.iter().enumerate() {
        for _ in 0..12 {
            mutants.push(mutator.crossover(image, &suite[index / 2].1, 1 << 16).expect(name).to_vec());
        }
    }
    if PNG.is_installed() {
        PNG.assert_accepted(&mutants);
    }
}
