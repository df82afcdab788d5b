//! The folder that keeps what `lib-path` made for this build of the command.
//!
//! A file appears there whole or not at all, so only a builder needs the lock.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use super::STAMP;
use crate::cli::failure::{Failure, Outcome};
use engine::base::shown;
use tools::corpus::replace_file;

pub(super) struct Cache(PathBuf);

impl Cache {
    pub fn open() -> Outcome<Self> {
        // The XDG rules say to ignore a relative path.
        let root = [std::env::var_os("XDG_CACHE_HOME").map(PathBuf::from), home_cache()]
            .into_iter()
            .flatten()
            .find(|root| root.is_absolute())
            .ok_or_else(|| Failure::usage("there is no home folder for the library: set XDG_CACHE_HOME"))?;
        let folder = root.join("pleach").join(STAMP);
        fs::create_dir_all(&folder)
            .map_err(Failure::io(format!("create {} (XDG_CACHE_HOME moves it)", shown(&folder))))?;
        Ok(Self(folder))
    }

    pub fn folder(&self) -> &Path {
        &self.0
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }

    /// Waits for any other builder. The lock ends with the result, or with the process.
    pub fn lock(&self) -> Outcome<File> {
        let path = self.path("lock");
        let lock = || {
            let file = File::create(&path)?;
            match file.try_lock() {
                Ok(()) => {}
                Err(TryLockError::WouldBlock) => {
                    eprintln!("waiting for another `pleach lib-path`, which is building the library");
                    file.lock()?;
                }
                Err(TryLockError::Error(error)) => return Err(error),
            }
            Ok(file)
        };
        lock().map_err(Failure::io(format!("lock {}", shown(&path))))
    }

    /// A fuzzer that has an older file of this name loaded keeps that one.
    pub fn store(&self, name: &str, bytes: &[u8]) -> Outcome {
        let path = self.path(name);
        replace_file(&path, bytes).map_err(Failure::io(format!("write {}", shown(&path))))
    }
}

fn home_cache() -> Option<PathBuf> {
    Some(std::env::home_dir()?.join(".cache"))
}
