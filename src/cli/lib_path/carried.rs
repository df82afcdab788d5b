//! The libraries inside the executable, where `carry_libraries!` has put them. `scripts/package.sh` takes them out.

use std::fs::File;
use std::{env, io};

use object::{Object, ObjectSection, ReadCache};

/// `None` if the executable has no library of this name.
pub(super) fn read(name: &str) -> io::Result<Option<Vec<u8>>> {
    let file = ReadCache::new(File::open(env::current_exe()?)?);
    let executable = object::File::parse(&file).map_err(io::Error::other)?;
    let Some(section) = executable.section_by_name(name) else { return Ok(None) };
    Ok(Some(section.data().map_err(io::Error::other)?.to_vec()))
}
