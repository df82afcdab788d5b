//! The adapters behind the C interface, for the spec and the mode that the environment names.
//! They live from one input to the next, as in a campaign.
#![no_main]

use std::cell::RefCell;

use pleach_hosts::{Afl, LibFuzzer, Linked};

const MAX_SIZE: usize = 16 << 10;

thread_local! {
    static HOSTS: RefCell<(Afl, LibFuzzer)> = RefCell::new((
        Afl::new(0, |_| None),
        LibFuzzer::new(|_| None, Linked { mutate_bytes: Some(|_, size| size), ..Linked::default() }),
    ));
}

libfuzzer_sys::fuzz_target!(
    |input: &[u8]| HOSTS.with_borrow_mut(|(afl, libfuzzer)| call(afl, libfuzzer, input))
);

fn call(afl: &mut Afl, libfuzzer: &mut LibFuzzer, input: &[u8]) {
    let (other, max_size) =
        (&input[input.len() / 2..], if input.len().is_multiple_of(8) { input.len() / 2 } else { MAX_SIZE });
    assert!(afl.fuzz(input, other, max_size).len() <= max_size);

    assert!(afl.havoc(other, max_size).len() <= max_size);

    let (steps, mut step) = (afl.start_trim(input).min(4), 0);
    while step < steps {
        assert!(afl.trim_candidate().len() < input.len());
        step = afl.finish_trim_step(step % 2 == 0);
    }

    let mut buffer = input.to_vec();
    buffer.resize(max_size.max(input.len()), 0);
    assert!(libfuzzer.mutate(&mut buffer, input.len(), max_size, 1) <= max_size);
    assert!(libfuzzer.cross_over(input, other, &mut buffer[..max_size], 2) <= max_size);
}
