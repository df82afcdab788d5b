//! wasm-mutate as a custom mutator: for libFuzzer as its makers use it on Wasmtime, and for drive_mutator.c at its
//! fastest.
//!
//! # Safety
//! The hooks trust the host as `mutator-c/src/afl.rs` does.

use std::ffi::{c_char, c_uint, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, LazyLock};
use std::{mem, ptr, slice};

use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use wasm_mutate::WasmMutate;

const FUEL: u64 = 1000;
/// One analysis of a module can give many mutants, which triples the rate.
const MUTANTS_PER_RUN: usize = 16;
/// One run in four gives no mutant.
const TRIES: usize = 8;

type HostMutate = unsafe extern "C" fn(data: *mut u8, size: usize, max_size: usize) -> usize;

unsafe extern "C" {
    fn dlsym(library: *mut c_void, name: *const c_char) -> *mut c_void;
}

// SAFETY: the null library is the whole process, and the name is libFuzzer's.
static HOST_MUTATE: LazyLock<Option<HostMutate>> =
    LazyLock::new(|| unsafe { mem::transmute(dlsym(ptr::null_mut(), c"LLVMFuzzerMutate".as_ptr())) });

/// Edits data segments, names and custom sections. wasm-mutate's own edit makes them hundreds of kilobytes long.
fn edit_bytes(bytes: &mut Vec<u8>, max_size: usize, seed: u64) {
    let size = bytes.len();
    if let Some(mutate) = *HOST_MUTATE {
        bytes.resize(max_size.min(2 * size).max(size).max(1), 0);
        // SAFETY: the buffer has the size that libFuzzer is told.
        let size = unsafe { mutate(bytes.as_mut_ptr(), size, bytes.len()) };
        bytes.truncate(size);
    } else {
        let mut random = SmallRng::seed_from_u64(seed);
        match bytes.get_mut(random.random_range(0..=size)) {
            Some(byte) => *byte = random.random(),
            None => bytes.push(random.random()),
        }
    }
}

/// Up to `most` mutants, from the first run that gives any. A run that panics gives none.
fn mutants(module: &[u8], random: &mut SmallRng, most: usize, max_size: usize) -> Vec<Vec<u8>> {
    let run = |seed: u64| {
        let mut mutator = WasmMutate::default();
        mutator.seed(seed).fuel(FUEL).raw_mutate_func(Some(Arc::new(move |bytes, max_size| {
            edit_bytes(bytes, max_size, seed);
            Ok(())
        })));
        let made = mutator.run(module).ok()?.take(MUTANTS_PER_RUN).flatten();
        let fitting: Vec<Vec<u8>> = made.filter(|it| it.len() <= max_size).take(most).collect();
        (!fitting.is_empty()).then_some(fitting)
    };
    (0..TRIES).find_map(|_| catch_unwind(AssertUnwindSafe(|| run(random.random()))).ok()?).unwrap_or_default()
}

/// Half the mutants are libFuzzer's own. Where wasm-mutate cannot work, as on an invalid module, wasm-smith does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn LLVMFuzzerCustomMutator(
    data: *mut u8,
    size: usize,
    max_size: usize,
    seed: c_uint,
) -> usize {
    let by_host =
        || unsafe { HOST_MUTATE.expect("the target exports LLVMFuzzerMutate")(data, size, max_size) };
    let mut random = SmallRng::seed_from_u64(seed.into());
    if random.random() {
        return by_host();
    }
    let input = unsafe { slice::from_raw_parts(data, size) };
    let mutant =
        wasm_peers::validate(input).ok().and_then(|()| mutants(input, &mut random, 1, max_size).pop());
    match mutant.or_else(|| wasm_peers::generate(input).ok()) {
        Some(module) if module.len() <= max_size => {
            unsafe { data.copy_from_nonoverlapping(module.as_ptr(), module.len()) };
            module.len()
        }
        _ => by_host(),
    }
}

pub struct State {
    random: SmallRng,
    parent: Vec<u8>,
    /// Mutants of `parent` that are yet to be given out.
    waiting: Vec<Vec<u8>>,
    latest: Vec<u8>,
}

#[unsafe(no_mangle)]
pub extern "C" fn afl_custom_init(_afl: *mut c_void, seed: c_uint) -> Box<State> {
    let random = SmallRng::seed_from_u64(seed.into());
    Box::new(State { random, parent: Vec::new(), waiting: Vec::new(), latest: Vec::new() })
}

/// Neither the parent nor the mutant is validated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn afl_custom_fuzz(
    state: &mut State,
    data: *const u8,
    size: usize,
    out: &mut *const u8,
    _other: *const u8,
    _other_size: usize,
    max_size: usize,
) -> usize {
    let parent = unsafe { slice::from_raw_parts(data, size) };
    if state.waiting.is_empty() || state.parent != parent {
        parent.clone_into(&mut state.parent);
        state.waiting = mutants(&state.parent, &mut state.random, MUTANTS_PER_RUN, max_size);
    }
    state.latest = state.waiting.pop().unwrap_or_default();
    *out = state.latest.as_ptr();
    state.latest.len()
}

#[unsafe(no_mangle)]
pub extern "C" fn afl_custom_deinit(_state: Box<State>) {}
