//! The benchmark's commands for WebAssembly.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

use arbitrary::Unstructured;
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use wasm_smith::{Config, Module};

const USAGE: &str = "usage:
  wasm-peers judge FOLDER              names each file that wasmparser rejects
  wasm-peers generate CHOICES FOLDER   writes the module that the generator makes of each file in CHOICES
  wasm-peers seed SIZE NUMBER FILE     writes a module of about SIZE bytes";
const BYTES_PER_FUNCTION: usize = 100;
const TRIES: usize = 1000;

type Outcome<T> = Result<T, Box<dyn Error>>;

fn judge(folder: &str) -> Outcome<()> {
    for entry in fs::read_dir(folder)? {
        let file = entry?.path();
        if let Err(cause) = wasm_peers::validate(&fs::read(&file)?) {
            println!("{}: {cause}", file.display());
        }
    }
    Ok(())
}

fn generate(choices: &str, folder: &str) -> Outcome<()> {
    for entry in fs::read_dir(choices)? {
        let entry = entry?;
        if let Ok(module) = wasm_peers::generate(&fs::read(entry.path())?) {
            fs::write(Path::new(folder).join(entry.file_name()), module)?;
        }
    }
    Ok(())
}

/// It has no SIMD, little of which wasm-mutate can rewrite.
fn seed(size: usize, number: u64) -> Outcome<Vec<u8>> {
    let functions = size.div_ceil(BYTES_PER_FUNCTION);
    let config = Config {
        min_types: 1,
        min_funcs: functions,
        max_funcs: functions,
        max_imports: 0,
        simd_enabled: false,
        ..wasm_peers::restricted(Config::default())
    };
    let mut random = SmallRng::seed_from_u64(number);
    for _ in 0..TRIES {
        let count = random.random_range(size / 2..2 * size);
        let choices: Vec<u8> = (0..count).map(|_| random.random()).collect();
        let module = Module::new(config.clone(), &mut Unstructured::new(&choices))?.to_bytes();
        if module.len().abs_diff(size) <= size / 10 {
            return Ok(module);
        }
    }
    Err(format!("wasm-smith made no module of about {size} bytes").into())
}

fn main() -> Outcome<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["judge", folder] => judge(folder),
        ["generate", choices, folder] => generate(choices, folder),
        ["seed", size, number, file] => Ok(fs::write(file, seed(size.parse()?, number.parse()?)?)?),
        _ => {
            eprintln!("{USAGE}");
            std::process::exit(2)
        }
    }
}
