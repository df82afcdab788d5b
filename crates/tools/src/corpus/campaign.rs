//! What a campaign has written: AFL++'s output folder, and Pleach's statistics files.
//!
//! The files may be changing or missing, or come from another release, so whatever cannot be read is left out.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::paths::folder_of;

/// Statistics files have a few kilobytes. A larger file is something else.
const MAX_FILE_BYTES: u64 = 1 << 16;
const HEADER: &str = "operator\t";
const CREDIT_PREFIX: &str = "pleach_";
const SHA1_DIGITS: usize = 40;

/// Numbers by name, in the order in which the names were first seen.
#[derive(Default)]
pub struct Counts(pub Vec<(String, u64)>);

impl Counts {
    pub fn find(&self, name: &str) -> Option<u64> {
        self.0.iter().find(|known| known.0 == name).map(|known| known.1)
    }

    /// 0 for a name that is not there.
    pub fn get(&self, name: &str) -> u64 {
        self.find(name).unwrap_or(0)
    }

    pub fn add(&mut self, name: &str, count: u64) {
        match self.0.iter_mut().find(|known| known.0 == name) {
            Some(known) => known.1 = known.1.saturating_add(count),
            None => self.0.push((name.into(), count)),
        }
    }
}

/// The inputs that an instance made, in one of its folders, by what their names credit.
#[derive(Default)]
pub struct Finds {
    pub by_pleach: u64,
    pub by_host: u64,
    /// With `AFL_SHA1_FILENAMES`, a name credits nobody.
    pub uncredited: u64,
}

impl Finds {
    fn read(folder: &Path) -> Self {
        let (mut finds, mut hashes) = (Self::default(), BTreeSet::new());
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            let name = entry.file_name();
            let name = name.to_string_lossy();
            let has = |prefix: &str| name.split(',').any(|field| field.starts_with(prefix));
            if name.starts_with("id:") && !has("orig:") && !has("sync:") {
                *if has(CREDIT_PREFIX) { &mut finds.by_pleach } else { &mut finds.by_host } += 1;
            }
            // `-e` adds an ending, and Nyx puts a log beside each crash.
            let stem = name.split('.').next().unwrap_or_default();
            if stem.len() == SHA1_DIGITS && stem.bytes().all(|byte| byte.is_ascii_hexdigit()) {
                hashes.insert(stem.to_owned());
            }
        }
        Self { uncredited: hashes.len() as u64, ..finds }
    }

    /// In a queue, hashes name the seeds too. So the counts decide: all that the host has found, and Pleach's part.
    fn settle_queue(&mut self, found: u64, kept_of_pleach: u64) {
        let hashed = std::mem::take(&mut self.uncredited).min(found.saturating_sub(self.own()));
        let by_pleach = hashed.min(kept_of_pleach.saturating_sub(self.by_pleach));
        self.by_pleach += by_pleach;
        self.by_host += hashed - by_pleach;
    }

    pub fn own(&self) -> u64 {
        self.by_pleach + self.by_host + self.uncredited
    }
}

/// One fuzzing process.
#[derive(Default)]
pub struct Instance {
    pub name: String,
    pub running: bool,
    /// The rows of `fuzzer_stats`.
    pub host: BTreeMap<String, String>,
    /// The queue, the crashes and the hangs; `None` under libFuzzer.
    pub finds: Option<[Finds; 3]>,
    /// By operator, the columns of its row.
    pub operators: Vec<(String, Counts)>,
    pub counters: Counts,
    /// It has a statistics file of Pleach's, be that empty.
    pub has_stats: bool,
}

impl Instance {
    fn of_afl(folder: &Path) -> Option<Self> {
        let (host, own) =
            (whole_lines(&folder.join("fuzzer_stats")), whole_lines(&folder.join("pleach_stats")));
        (host.is_some() || own.is_some() || folder.join("queue").is_dir()).then_some(())?;
        let rows = host.iter().flat_map(|text| text.lines()).filter_map(|line| line.split_once(':'));
        let mut this = Self::named(folder, own);
        this.host = rows.map(|(key, value)| (key.trim().into(), value.trim().into())).collect();
        let mut finds = ["queue", "crashes", "hangs"].map(|name| Finds::read(&folder.join(name)));
        let kept = this.operators.iter().map(|(_, row)| row.get("kept")).fold(0, u64::saturating_add);
        finds[0].settle_queue(this.number("corpus_found").unwrap_or(0), kept);
        this.finds = Some(finds);
        // The number alone could have gone to another process since.
        let program =
            this.number("fuzzer_pid").and_then(|pid| fs::read_link(format!("/proc/{pid}/exe")).ok());
        this.running = program.is_some_and(|program| name_of(&program).starts_with("afl-fuzz"));
        Some(this)
    }

    /// `known` says that the name alone shows it to be a statistics file.
    fn of_file(path: &Path, known: bool) -> Option<Self> {
        let text = whole_lines(path).filter(|text| text.starts_with(HEADER) || (known && text.is_empty()))?;
        let environment = pid_in(path).and_then(|pid| fs::read(format!("/proc/{pid}/environ")).ok());
        let running = environment
            .is_some_and(|all| all.split(|&byte| byte == 0).any(|it| it.starts_with(b"PLEACH_STATS=")));
        Some(Self { running, ..Self::named(path, Some(text)) })
    }

    fn named(path: &Path, stats: Option<String>) -> Self {
        let name = name_of(&path.canonicalize().unwrap_or_else(|_| path.into()));
        let mut this = Self { name, has_stats: stats.is_some(), ..Self::default() };
        let mut columns: Vec<&str> = Vec::new();
        for line in stats.iter().flat_map(|text| text.lines()) {
            let fields: Vec<&str> = line.split('\t').collect();
            let numbers: Option<Vec<u64>> = fields[1..].iter().map(|field| field.parse().ok()).collect();
            match numbers.as_deref() {
                _ if line.starts_with(HEADER) => columns = fields[1..].into(),
                Some(&[count]) => this.counters.add(fields[0], count),
                Some(row @ [_, ..]) if row.len() == columns.len() => {
                    let row = columns.iter().map(|&column| column.into()).zip(row.iter().copied());
                    this.operators.push((fields[0].into(), Counts(row.collect())));
                }
                _ => {}
            }
        }
        this
    }

    /// A row of `fuzzer_stats`, without any fraction.
    pub fn number(&self, key: &str) -> Option<u64> {
        self.host.get(key)?.split(['.', '%']).next()?.parse().ok()
    }

    pub fn uses_pleach(&self) -> bool {
        self.has_stats || self.finds.iter().flatten().any(|finds| finds.by_pleach > 0)
    }
}

#[derive(Default)]
pub struct Campaign {
    pub instances: Vec<Instance>,
}

impl Campaign {
    /// `path` is an output folder, an instance's folder, a statistics file, or the value of `PLEACH_STATS`.
    pub fn read(path: &Path) -> io::Result<Self> {
        let instances = if let Some(instance) = Instance::of_afl(path) {
            vec![instance]
        } else if path.is_dir() {
            let of_entry =
                |entry: &PathBuf| Instance::of_afl(entry).or_else(|| Instance::of_file(entry, false));
            entries(path)?.iter().filter_map(of_entry).collect()
        } else {
            let belongs = |file: &&PathBuf| pid_in(file).is_some() && file.file_stem() == path.file_name();
            let files = entries(folder_of(path)).unwrap_or_default();
            let of_processes = files.iter().filter(belongs).filter_map(|file| Instance::of_file(file, true));
            let all: Vec<_> = Instance::of_file(path, false).into_iter().chain(of_processes).collect();
            if all.is_empty() {
                path.metadata()?;
            }
            all
        };
        Ok(Self { instances })
    }

    /// The sums over all instances.
    pub fn counters(&self) -> Counts {
        let mut sums = Counts::default();
        self.instances.iter().flat_map(|it| &it.counters.0).for_each(|(name, count)| sums.add(name, *count));
        sums
    }

    /// The sums over all instances.
    pub fn operators(&self) -> Vec<(&str, Counts)> {
        let mut sums: Vec<(&str, Counts)> = Vec::new();
        for (name, row) in self.instances.iter().flat_map(|it| &it.operators) {
            let index = sums.iter().position(|known| known.0 == name).unwrap_or_else(|| {
                sums.push((name, Counts::default()));
                sums.len() - 1
            });
            row.0.iter().for_each(|(column, count)| sums[index].1.add(column, *count));
        }
        sums
    }
}

/// Sorted, and without the hidden ones.
fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let all = fs::read_dir(folder)?.flatten().map(|entry| entry.path());
    let mut paths: Vec<PathBuf> = all.filter(|path| !name_of(path).starts_with('.')).collect();
    paths.sort();
    Ok(paths)
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

fn pid_in(file: &Path) -> Option<u32> {
    file.extension()?.to_str()?.parse().ok()
}

/// A last line without its end may be cut in the middle of a number.
fn whole_lines(path: &Path) -> Option<String> {
    let mut bytes = Vec::new();
    path.is_file().then(|| File::open(path))?.ok()?.take(MAX_FILE_BYTES).read_to_end(&mut bytes).ok()?;
    bytes.truncate(memchr::memrchr(b'\n', &bytes).map_or(0, |end| end + 1));
    Some(String::from_utf8_lossy(&bytes).into_owned())
}
