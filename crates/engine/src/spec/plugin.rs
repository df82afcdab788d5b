//! Predicates from a shared library. `mutator-c/include/pleach_plugin.h` is the other side of this.

use std::ffi::{CStr, OsStr, c_char, c_int};
use std::sync::Arc;

use libloading::Library;
use smallvec::SmallVec;

use crate::predicate::Predicate;
use crate::spec::SpecError;

const ENTRY_POINT: &str = "pleach_predicates_v1";
/// How much longer than all arguments together a repaired text may be.
const SPARE_BYTES: usize = 4096;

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

/// The predicates of the libraries that `PLEACH_PLUGIN` lists.
pub fn from_environment() -> Result<Vec<Arc<dyn Predicate>>, SpecError> {
    let paths = std::env::var_os("PLEACH_PLUGIN").unwrap_or_default();
    let libraries = std::env::split_paths(&paths).filter(|path| !path.as_os_str().is_empty()).map(|path| {
        // A bare name would be looked for among the system's libraries.
        let full = std::path::absolute(&path).unwrap_or_else(|_| path.clone());
        load(full.as_os_str()).map_err(|cause| {
            SpecError::missing(format!("cannot load the plug-in {}: {cause}", path.display()))
        })
    });
    Ok(libraries.collect::<Result<Vec<_>, _>>()?.concat())
}

fn load(path: &OsStr) -> Result<Vec<Arc<dyn Predicate>>, String> {
    let described = |error: libloading::Error| {
        std::error::Error::source(&error).map_or_else(|| error.to_string(), ToString::to_string)
    };
    // SAFETY: the user named this library, and so vouches for its initializers.
    let library = Arc::new(unsafe { Library::new(path) }.map_err(described)?);
    let mut count = 0;
    // SAFETY: the header gives the entry point this type.
    let table = unsafe {
        library
            .get::<unsafe extern "C" fn(*mut usize) -> *const Declared>(ENTRY_POINT.as_bytes())
            .map_err(described)?(&mut count)
    };
    // SAFETY: the header asks for `count` entries that live as long as the library.
    let table = if table.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(table, count) } };
    let predicate = |declared: &Declared| {
        let holds = declared
            .holds
            .filter(|_| !declared.name.is_null())
            .ok_or("a predicate lacks its name or its `holds`")?;
        // SAFETY: the header asks for a C string, and it is not null.
        let name = unsafe { CStr::from_ptr(declared.name) }.to_string_lossy().into();
        Ok(Arc::new(Foreign {
            name,
            arity: declared.arity,
            holds,
            repair: declared.repair,
            _library: library.clone(),
        }) as _)
    };
    table.iter().map(predicate).collect()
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
