//! Reads the format of `tests/targets/planted`, and panics at the bug that the variable `PLANTED` names.

/// The CRC of any bytes followed by their own CRC.
const RESIDUE: u32 = 0x2144_df1c;

pub fn read(data: &[u8]) {
    if data.len() < 6 || crc32fast::hash(data) != RESIDUE {
        return;
    }
    let mut rest = &data[..data.len() - 4];
    while let [kind, length, tail @ ..] = rest {
        let Some((record, after)) = tail.split_at_checked(usize::from(*length)) else {
            return planted("overrun");
        };
        if record.len() > 16 {
            // Behind a call, so that the two tests stay two branches.
            planted("none");
            if *kind == b'Z' {
                planted("long");
            }
        }
        // A fuzzer that traces comparisons can see this one.
        if record.first_chunk().is_some_and(|&start| u32::from_be_bytes(start) == 0x5ec7_a3d9) {
            planted("number");
        }
        rest = after;
    }
}

fn planted(bug: &str) {
    assert!(std::env::var_os("PLANTED").is_none_or(|chosen| chosen != bug), "planted bug: {bug}");
}
