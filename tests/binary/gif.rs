//! GIF, judged by giflib and Pillow.

use std::process::Command;

use crate::common::root;
use crate::format::{Format, count_with, files_of, kinds_of, python_judge, sample_size};

const GIF: Format = Format {
    grammar: "grammars/gif.bnf",
    constraints: "specs/gif.isla",
    seeds: "tests/seeds/gif",
    needs: &["/usr/bin/gif2rgb", "/usr/lib/python3/dist-packages/PIL"],
    judge: |inputs| python_judge("gif.py", inputs),
};

const TWO_COLOURS: &[u8] = b"\x80\0\0abcdef";

/// A screen of 2 by 1 pixels, the rest of whose descriptor is `colours`, and an image with one pixel of data.
fn image(colours: &[u8], left: u8, width: u8, pixel: u8) -> Vec<u8> {
    // Three codes of three bits: clear, the pixel, end.
    let data = [2, 2, 0x44 | pixel << 3, 1, 0];
    [b"GIF89a\x02\0\x01\0", colours, &[b',', left, 0, 0, 0, width, 0, 1, 0, 0], &data, b";"].concat()
}

#[test]
fn the_judges_accept_ten_generations_of_mutants() {
    GIF.assert_valid(&GIF.descendants(&[GIF.seeds(), vec![Vec::new()]].concat(), sample_size() / 40, 10));
}

#[test]
fn what_pillow_and_giflib_write_is_valid() {
    if GIF.is_installed() {
        let writer = root().join("tests/binary/write_gifs.py");
        GIF.assert_round_trips(&files_of(Command::new("/usr/bin/python3").arg(writer)));
    }
}

#[test]
fn faults_are_named_and_repaired() {
    GIF.assert_valid(&[image(TWO_COLOURS, 1, 1, 1)]);
    GIF.assert_refuses_and_repairs(&[
        ("An image has a pixel", image(TWO_COLOURS, 0, 2, 1)),
        ("An image lies within", image(TWO_COLOURS, 2, 1, 1)),
        ("An image has a colour table", image(b"\0\0\0", 1, 1, 0)),
        ("Each pixel is in", image(TWO_COLOURS, 1, 1, 3)),
    ]);
}

#[test]
fn near_mutants_break_each_rule_of_an_image() {
    GIF.assert_near_mutants_break(100, &["An image has a pixel", "An image lies within", "Each pixel is in"]);
}

#[test]
fn mutants_differ_in_structure() {
    let mutants = GIF.descendants(&GIF.seeds(), 500, 50);
    assert!(kinds_of(&mutants, |it| it[6..10].to_vec()) >= 20, "sizes of the screen");
    assert!(kinds_of(&mutants, |it| it[10] & 0x87) >= 6, "sizes of its table");
    assert!(count_with(&mutants, "!\x01\x0c") > 0, "no mutant has plain text");
}
