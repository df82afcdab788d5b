//! The example `examples/dns`, judged by dnspython.

use crate::format::{Format, python_judge};

const DNS: Format = Format {
    grammar: "examples/dns/dns.bnf",
    constraints: "examples/dns/dns.isla",
    seeds: "examples/dns/seeds",
    needs: &["/usr/lib/python3/dist-packages/dns"],
    judge: |inputs| python_judge("dns_message.py", inputs),
};

#[test]
fn mutants_are_messages_and_keep_their_compressed_names() {
    let mutants = DNS.descendants(&DNS.seeds(), 600, 10);
    DNS.assert_valid(&[DNS.seeds(), mutants.clone()].concat());
    let has_moved_pointer = |it: &&Vec<u8>| {
        it.windows(2).any(|pair| pair[0] == 0xc0 && ![0, 0x0c, 0x10, 0x2d].contains(&pair[1]))
    };
    assert!(mutants.iter().filter(has_moved_pointer).count() > 50);
}
