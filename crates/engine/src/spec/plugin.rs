//! Predicates and layers from a shared library. `mutator-c/include/pleach_plugin.h` is the other side of this.

use std::ffi::{CStr, OsStr, c_char, c_int};
use std::sync::Arc;

use libloading::Library;
use smallvec::SmallVec;

use crate::grammar::Transform;
use crate::predicate::Predicate;
use crate::spec::SpecError;

const PREDICATES: &str = "pleach_predicates_v1";
const LAYERS: &str = "pleach_layers_v1";
/// How much longer than all arguments together a repaired text may be.
const SPARE_BYTES: usize = 4096;

/// What a spec may use beyond what is built in.
#[derive(Clone, Default)]
pub struct Plugins {
    pub predicates: Vec<Arc<dyn Predicate>>,
    pub transforms: Vec<Arc<dyn Transform>>,
}

#[repr(C)]
struct Text {
    data: *const u8,
    size: usize,
}

#[repr(C)]
struct Declared {
    name: *const c_char,
    arity: usize,
    holds: Option<Holds>,
    repair: Option<Repair>,
}

type Holds = unsafe extern "C" fn(arguments: *const Text) -> c_int;
type Repair = unsafe extern "C" fn(arguments: *const Text, text: *mut u8, size: *mut usize) -> c_int;

struct Foreign {
    name: String,
    arity: usize,
    holds: Holds,
    repair: Option<Repair>,
    /// Keeps the functions loaded.
    _library: Arc<Library>,
}

#[repr(C)]
struct DeclaredLayer {
    name: *const c_char,
    decode: Option<Convert>,
    encode: Option<Convert>,
}

type Convert = unsafe extern "C" fn(from: Text, to: *mut u8, size: *mut usize) -> isize;

struct ForeignLayer {
    name: String,
    decode: Convert,
    encode: Convert,
    _library: Arc<Library>,
}

/// What the libraries give that `PLEACH_PLUGIN` lists.
pub fn from_environment() -> Result<Plugins, SpecError> {
    let (paths, mut plugins) = (std::env::var_os("PLEACH_PLUGIN").unwrap_or_default(), Plugins::default());
    for path in std::env::split_paths(&paths).filter(|path| !path.as_os_str().is_empty()) {
        // A bare name would be looked for among the system's libraries.
        let full = std::path::absolute(&path).unwrap_or_else(|_| path.clone());
        load(full.as_os_str(), &mut plugins).map_err(|cause| {
            SpecError::missing(format!("cannot load the plug-in {}: {cause}", path.display()))
        })?;
    }
    Ok(plugins)
}

fn described(error: libloading::Error) -> String {
    std::error::Error::source(&error).map_or_else(|| error.to_string(), ToString::to_string)
}

/// `T` must be what the header says that `entry_point` lists.
fn table<'a, T>(library: &'a Library, entry_point: &str) -> Result<&'a [T], String> {
    let mut count = 0;
    // SAFETY: the header gives each entry point this type.
    let first = unsafe {
        library
            .get::<unsafe extern "C" fn(*mut usize) -> *const T>(entry_point.as_bytes())
            .map_err(described)?(&mut count)
    };
    // SAFETY: the header asks for `count` entries that live as long as the library.
    Ok(if first.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(first, count) } })
}

fn name_at(name: *const c_char) -> Option<String> {
    // SAFETY: the header asks for a C string, and it is not null.
    (!name.is_null()).then(|| unsafe { CStr::from_ptr(name) }.to_string_lossy().into())
}

fn load(path: &OsStr, plugins: &mut Plugins) -> Result<(), String> {
    // SAFETY: the user named this library, and so vouches for its initializers.
    let library = Arc::new(unsafe { Library::new(path) }.map_err(described)?);
    let (predicates, layers) = match (table(&library, PREDICATES), table(&library, LAYERS)) {
        (Err(cause), Err(_)) => return Err(cause),
        (predicates, layers) => (predicates.unwrap_or_default(), layers.unwrap_or_default()),
    };
    for &Declared { name, arity, holds, repair } in predicates {
        let (name, holds) = name_at(name).zip(holds).ok_or("a predicate lacks its name or its `holds`")?;
        plugins.predicates.push(Arc::new(Foreign { name, arity, holds, repair, _library: library.clone() }));
    }
    for &DeclaredLayer { name, decode, encode } in layers {
        let (name, (decode, encode)) =
            name_at(name).zip(decode.zip(encode)).ok_or("a layer lacks its name, `decode` or `encode`")?;
        plugins.transforms.push(Arc::new(ForeignLayer { name, decode, encode, _library: library.clone() }));
    }
    Ok(())
}

/// Calls `convert` once more if it asks for more room, within `limit`. Past that, `to` ends up longer than `limit`.
fn converted(convert: Convert, from: &[u8], limit: usize, to: &mut Vec<u8>) -> Option<usize> {
    let mut size = SPARE_BYTES;
    for _ in 0..2 {
        to.resize(size.min(limit + 1), 0);
        size = to.len();
        // SAFETY: `from` outlives the call, and `to` has the `size` bytes that the function may write.
        let read =
            unsafe { convert(Text { data: from.as_ptr(), size: from.len() }, to.as_mut_ptr(), &mut size) };
        if read < 0 || size <= to.len() {
            to.truncate(if read < 0 { 0 } else { size });
            return usize::try_from(read).ok();
        }
    }
    None
}

impl Transform for ForeignLayer {
    fn name(&self) -> &str {
        &self.name
    }

    fn decode(&self, input: &[u8], limit: usize, content: &mut Vec<u8>) -> Option<usize> {
        converted(self.decode, input, limit, content)
    }

    fn encode(&self, content: &[u8], stream: &mut Vec<u8>) -> bool {
        converted(self.encode, content, SPARE_BYTES + 16 * content.len(), stream).is_some()
    }
}

fn texts(arguments: &[&[u8]]) -> SmallVec<[Text; 4]> {
    arguments.iter().map(|text| Text { data: text.as_ptr(), size: text.len() }).collect()
}

impl Predicate for Foreign {
    fn name(&self) -> &str {
        &self.name
    }

    fn arity(&self) -> usize {
        self.arity
    }

    fn holds(&self, arguments: &[&[u8]]) -> bool {
        // SAFETY: there are `arity` arguments, which outlive the call.
        unsafe { (self.holds)(texts(arguments).as_ptr()) != 0 }
    }

    fn repair(&self, arguments: &[&[u8]], text: &mut Vec<u8>) -> Option<usize> {
        let mut size = SPARE_BYTES + arguments.iter().map(|text| text.len()).sum::<usize>();
        text.resize(size, 0);
        // SAFETY: as above, and `text` has the `size` bytes that the function may write.
        let index = unsafe { self.repair?(texts(arguments).as_ptr(), text.as_mut_ptr(), &mut size) };
        text.truncate(size);
        usize::try_from(index).ok()
    }
}
