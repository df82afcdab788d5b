//! wasmi validates and translates a module of WebAssembly 2.0, instantiates it with made-up imports, and calls
//! every exported function, with fuel.
//!
//! If a preloaded library defines `harness_generate`, the input is not the module but that generator's choices.
#![no_main]

use std::ffi::{c_char, c_void};
use std::sync::LazyLock;
use std::{mem, ptr, slice};

use wasmi::{
    CompilationMode, Config, Engine, Error, Extern, ExternType, Func, Global, Instance, Memory, Module, Ref,
    Store, StoreLimits, StoreLimitsBuilder, Table, V128, Val, ValType,
};

/// For the start function, and for each call.
const FUEL: u64 = 5000;
const MAX_MEMORY_BYTES: usize = 2 << 20;
const MAX_TABLE_ELEMENTS: usize = 10_000;
/// Each function is called once with each of these in all its parameters.
const ARGUMENTS: [i8; 2] = [1, -7];

/// Sets `module` to bytes that last until the next call, and returns how many they are.
type Generate = unsafe extern "C" fn(choices: *const u8, size: usize, module: *mut *const u8) -> usize;

unsafe extern "C" {
    fn dlsym(library: *mut c_void, name: *const c_char) -> *mut c_void;
}

// SAFETY: the null library is the whole process, and only wasm/generator.rs defines the name.
static GENERATOR: LazyLock<Option<Generate>> =
    LazyLock::new(|| unsafe { mem::transmute(dlsym(ptr::null_mut(), c"harness_generate".as_ptr())) });

fn engine() -> Engine {
    let mut config = Config::default();
    config.consume_fuel(true).compilation_mode(CompilationMode::Eager);
    config.wasm_multi_memory(false).wasm_tail_call(false).wasm_extended_const(false).wasm_relaxed_simd(false);
    Engine::new(&config)
}

fn value(ty: ValType, number: i8) -> Val {
    match ty {
        ValType::I32 => Val::I32(number.into()),
        ValType::I64 => Val::I64(number.into()),
        ValType::F32 => Val::F32(f32::from(number).into()),
        ValType::F64 => Val::F64(f64::from(number).into()),
        ValType::V128 => Val::V128(V128::from(u128::from_le_bytes([number.cast_unsigned(); 16]))),
        ValType::FuncRef | ValType::ExternRef => Val::default_for_ty(ty),
    }
}

fn import(store: &mut Store<StoreLimits>, ty: &ExternType) -> Result<Extern, Error> {
    Ok(match ty {
        ExternType::Func(ty) => {
            let zeros: Vec<Val> = ty.results().iter().map(|&ty| value(ty, 0)).collect();
            let function = Func::new(store, ty.clone(), move |_, _, results| {
                results.clone_from_slice(&zeros);
                Ok(())
            });
            function.into()
        }
        ExternType::Global(ty) => Global::new(store, value(ty.content(), 0), ty.mutability()).into(),
        ExternType::Memory(ty) => Memory::new(store, *ty)?.into(),
        ExternType::Table(ty) => Table::new(store, *ty, Ref::null(ty.element()))?.into(),
    })
}

fn run(bytes: &[u8]) -> Result<(), Error> {
    let engine = engine();
    let module = Module::new(&engine, bytes)?;
    let limits = StoreLimitsBuilder::new().memory_size(MAX_MEMORY_BYTES).table_elements(MAX_TABLE_ELEMENTS);
    let mut store = Store::new(&engine, limits.build());
    store.limiter(|limits| limits);
    store.set_fuel(FUEL)?;
    let imports: Result<Vec<Extern>, Error> =
        module.imports().map(|it| import(&mut store, it.ty())).collect();
    let instance = Instance::new(&mut store, &module, &imports?)?;
    let functions: Vec<Func> = instance.exports(&store).filter_map(|it| it.into_func()).collect();
    for function in functions {
        let ty = function.ty(&store);
        let mut results: Vec<Val> = ty.results().iter().map(|&ty| value(ty, 0)).collect();
        for number in ARGUMENTS {
            let arguments: Vec<Val> = ty.params().iter().map(|&ty| value(ty, number)).collect();
            store.set_fuel(FUEL)?;
            _ = function.call(&mut store, &arguments, &mut results);
        }
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let module = GENERATOR.map_or(data, |generate| {
        let mut start = ptr::null();
        // SAFETY: as `Generate` says.
        unsafe {
            let size = generate(data.as_ptr(), data.len(), &mut start);
            slice::from_raw_parts(start, size)
        }
    });
    _ = run(module);
});
