//! PNG, judged by pngcheck and Pillow.

use std::collections::BTreeSet;
use std::io::Write;
use std::process::Command;

use pleach::{InvalidKind, Mutator, Spec};

use crate::common::{self, root, text};
use crate::format::{Format, accepted_files_of, count_with, kinds_of, python_judge};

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

fn packed(start: &[u8], scanlines: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(start.to_vec(), flate2::Compression::default());
    encoder.write_all(scanlines).unwrap();
    encoder.finish().unwrap()
}

/// An image of one pixel, whose `bodies` come before the image data.
fn image(depth: u8, colour: u8, bodies: &[&[u8]], scanlines: &[u8]) -> Vec<u8> {
    let header = [b"IHDR\0\0\0\x01\0\0\0\x01", &[depth, colour, 0, 0, 0][..]].concat();
    let data = packed(b"IDAT", scanlines);
    let bodies = [&[&header[..]], bodies, &[&data, b"IEND"]].concat();
    b"\x89PNG\r\n\x1a\n".iter().copied().chain(bodies.into_iter().flat_map(chunk)).collect()
}

/// Two frames of one grey pixel, if the second is given what it should have.
fn animation(stated_frames: u8, sequence: u8, left: u8, scanlines: &[u8]) -> Vec<u8> {
    let control = |sequence: u8, left: u8| {
        let numbers = [sequence, 1, 1, left, 0].map(|number| [0, 0, 0, number]);
        [b"fcTL", numbers.as_flattened(), &[0; 6]].concat()
    };
    let count = [&b"acTL\0\0\0"[..], &[stated_frames, 0, 0, 0, 0]].concat();
    let mut image = image(8, 0, &[&count, &control(0, 0)], &[0, 7]);
    let data = packed(&[&b"fdAT\0\0\0"[..], &[sequence + 1]].concat(), scanlines);
    let end = image.len() - 12;
    image.splice(end..end, [chunk(&control(sequence, left)), chunk(&data)].concat());
    image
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
        ("An animation", animation(3, 1, 0, &[0, 7])),
        ("A frame lies", animation(2, 1, 1, &[0, 7])),
        ("The chunks of the frames", animation(2, 2, 0, &[0, 7])),
        ("A frame's scanlines", animation(2, 1, 0, &[])),
        ("A frame's scanlines", animation(2, 1, 0, &[5, 7])),
        ("The scanlines", image(8, 0, &[], &[])),
        ("Each scanline", image(8, 0, &[], &[5, 7])),
        ("A chunk states", with_byte(36, 5)),
        ("A chunk ends", with_byte(45, 0)),
    ]);
}

#[test]
fn what_pillow_writes_passes_check_and_has_valid_mutants() {
    // Debian's Pillow, and the newer one that is installed with the linters.
    for python in ["/usr/bin/python3".into(), root().join("target/tools/venv/bin/python")] {
        if !(PNG.is_installed() && common::require(&python)) {
            continue;
        }
        let mut images =
            accepted_files_of(Command::new(python).arg(root().join("tests/binary/write_pngs.py")), "png");
        let long = images.iter().max_by_key(|image| bodies(image).len()).unwrap();
        let mut mutator = Mutator::new(&PNG.spec(), 1);
        let stays_long =
            (0..20).any(|_| mutator.mutate(long, 1 << 20).is_some_and(|it| bodies(it).len() > 3000));
        assert!(stays_long, "a long animation is cut short");
        images.retain(|image| image.len() < 4096);
        // Animations take as many turns as still images, of which there are more.
        let (animated, still): (Vec<_>, Vec<_>) =
            images.into_iter().partition(|it| bodies(it).iter().any(|it| it.starts_with(b"acTL")));
        let seeds = still.into_iter().zip(animated.into_iter().cycle()).flat_map(<[_; 2]>::from);
        let mutants = PNG.judged_mutants_of(&seeds.collect::<Vec<_>>());
        assert!(count_with(&mutants, "fdAT") * 5 >= mutants.len(), "few mutants are animated");
        assert!(kinds_of(&mutants, |it| bodies(it).iter().filter(|it| it.starts_with(b"fcTL")).count()) >= 4);
    }
}

#[test]
fn chunks_of_the_third_edition_pass_check_once_and_in_their_place() {
    let (spec, display) = (PNG.spec(), [&b"mDCV"[..], &[1; 24]].concat());
    let chunks: [&[u8]; 3] = [b"cICP\x09\x10\0\x01", &display, b"cLLI\0\0\x27\x10\0\0\x03\xe8"];
    let valid = image(8, 0, &chunks, &[0, 7]);
    spec.check(&valid).unwrap();
    PNG.assert_valid(&[Mutator::new(&spec, 1).mutate(&valid, 4096).unwrap().to_vec()]);
    for body in chunks {
        for bodies in [&[body, body][..], &[b"PLTEabc", body], &[&body[..body.len() - 1]]] {
            assert!(spec.check(&image(8, 2, bodies, &[0, 1, 2, 3])).is_err(), "{bodies:?}");
        }
    }
}

#[test]
fn the_frames_of_an_interlaced_animation_have_the_size_of_their_passes() {
    let interlaced = |scanlines: &[u8]| {
        let mut image = animation(2, 1, 0, scanlines);
        image[28] = 1;
        let header = chunk(&image[12..29]);
        image[8..33].copy_from_slice(&header);
        PNG.spec().check(&image)
    };
    interlaced(&[0, 7]).unwrap();
    assert!(interlaced(&[0, 7, 0]).unwrap_err().to_string().contains("A frame's scanlines"));
}

/// A chunk may hold a layer, and its length must direct the parser all the same.
#[test]
fn many_chunks_pass_check() {
    PNG.spec().check(&image(8, 0, &[&b"prIvate"[..]; 5000], &[0, 7])).unwrap();
}

#[test]
fn mutants_differ_in_structure() {
    // One mutant in 500 gains a cHRM.
    let mutants = PNG.descendants(&PNG.seeds(), 20_000, 50);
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
            "xdt" => "byte 54: expected 44 41 54",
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

#[test]
fn mutants_of_a_large_image_keep_it_even_if_it_is_damaged() {
    if !PNG.is_installed() {
        return;
    }
    let script = "import random; from PIL import Image; random.seed(1); \
                  Image.frombytes('L', (80, 80), random.randbytes(6400)).save('large.png')";
    let whole = accepted_files_of(Command::new("/usr/bin/python3").args(["-c", script]), "png").remove(0);
    let (mut flipped, cut) = (whole.clone(), whole[..whole.len() - 200].to_vec());
    flipped[whole.len() / 2] ^= 0x55;
    for (name, parent) in [("whole", &whole), ("flipped", &flipped), ("cut", &cut)] {
        let mutants = PNG.descendants(std::slice::from_ref(parent), 50, 1);
        let kept = mutants.iter().filter(|mutant| mutant.len() > whole.len() / 2).count();
        assert!(kept >= 35, "{name}: {kept} of 50");
    }
}
