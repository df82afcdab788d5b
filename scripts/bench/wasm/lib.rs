//! What the peers for WebAssembly share: version 2.0 of the language, as wasm-smith makes it and wasmparser judges it.

use arbitrary::Unstructured;
use wasm_smith::{Config, Module};
use wasmparser::{BinaryReaderError, Validator, WasmFeatures};

pub fn validate(module: &[u8]) -> Result<(), BinaryReaderError> {
    Validator::new_with_features(WasmFeatures::WASM2).validate_all(module).map(drop)
}

/// Turns off the later proposals, and keeps memories and tables within what targets/wasmi.rs allows.
pub fn restricted(config: Config) -> Config {
    Config {
        compact_imports_enabled: false,
        exceptions_enabled: false,
        extended_const_enabled: false,
        gc_enabled: false,
        memory64_enabled: false,
        relaxed_simd_enabled: false,
        tail_call_enabled: false,
        threads_enabled: false,
        wide_arithmetic_enabled: false,
        max_memories: config.max_memories.min(1),
        max_memory32_bytes: 4 << 16,
        max_table_elements: 1000,
        ..config
    }
}

/// The first choices draw a configuration. Each module has functions, and exports them all.
pub fn generate(choices: &[u8]) -> arbitrary::Result<Vec<u8>> {
    let mut choices = Unstructured::new(choices);
    let drawn: Config = choices.arbitrary()?;
    let config = Config {
        export_everything: true,
        min_types: 1,
        max_types: drawn.max_types.max(1),
        min_funcs: 1,
        max_funcs: drawn.max_funcs.max(1),
        ..restricted(drawn)
    };
    Ok(Module::new(config, &mut choices)?.to_bytes())
}
