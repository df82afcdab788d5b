//! ICMP, judged by tshark on a capture file.

use std::process::Command;

use crate::common::{Folder, Run, text};
use crate::format::{Format, Verdict, kinds_of};

pub const ICMP: Format = Format {
    grammar: "grammars/icmp.bnf",
    constraints: "specs/icmp.isla",
    seeds: "tests/seeds/icmp",
    needs: &["/usr/bin/tshark"],
    judge: tshark,
};

const ICMP_HEX: Format = Format {
    grammar: "grammars/icmp-hex.bnf",
    constraints: "specs/icmp-hex.isla",
    seeds: "tests/seeds/icmp-hex",
    judge: |dumps| {
        tshark(
            &dumps.iter().map(|dump| hex::decode(text(dump).replace(' ', "")).unwrap()).collect::<Vec<_>>(),
        )
    },
    ..ICMP
};

/// A pcap file of bare IPv4 packets.
fn capture(messages: &[Vec<u8>]) -> Vec<u8> {
    const RAW_IPV4: u32 = 228;
    let mut file = [0xa1b2c3d4, 0x0004_0002, 0, 0, 0xffff, RAW_IPV4].map(u32::to_le_bytes).concat();
    for message in messages {
        let length = 20 + message.len() as u32;
        file.extend([0, 0, length, length].map(u32::to_le_bytes).concat());
        file.extend(
            [0x4500_0000 | length, 0, 0x4001_0000, 0xc000_0201, 0xc000_0202].map(u32::to_be_bytes).concat(),
        );
        file.extend(message);
    }
    file
}

fn tshark(messages: &[Vec<u8>]) -> Verdict {
    const GOOD: &str = "1\n";
    let folder = Folder::new();
    let mut tshark = Command::new("/usr/bin/tshark");
    tshark.args(["-n", "-T", "fields", "-e", "icmp.checksum.status", "-r"]);
    let run = Run::of(tshark.arg(folder.write("echo.pcap", capture(messages)))).exits(0);
    if run.stdout == GOOD.repeat(messages.len()) { Ok(()) } else { Err(run.said()) }
}

#[test]
fn the_judge_accepts_all_mutants() {
    ICMP.assert_mutants_are_valid();
    ICMP_HEX.assert_mutants_are_valid();
}

#[test]
fn the_judge_needs_the_checksum() {
    ICMP.assert_needs_each_constraint(&[("The checksum", b"\x08\0\xf7\xfe\0\x01\0\x01".into())]);
    ICMP_HEX.assert_needs_each_constraint(&[("The checksum", b"08 00 F7 FE 00 01 00 01 ".into())]);
}

#[test]
fn mutants_differ_in_type_and_length() {
    let mutants = ICMP.mutants();
    assert_eq!(kinds_of(&mutants, |it| it[0]), 2);
    assert!(kinds_of(&mutants, <[u8]>::len) >= 30);
}
