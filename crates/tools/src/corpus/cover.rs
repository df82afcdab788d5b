//! Chooses few bytes of files that together have every feature of a corpus.
//!
//! Only two files are remembered for a feature, the smallest and the densest that have it, so memory does not grow
//! with the corpus. The order in which files come makes no difference.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::path::PathBuf;
use std::sync::Arc;

use engine::base::{Map, Set};

pub struct Entry {
    pub path: PathBuf,
    /// What stands for the file, if it was repaired.
    pub repaired: Option<Vec<u8>>,
    pub size: usize,
    pub features: Vec<u64>,
}

struct Holders {
    smallest: Arc<Entry>,
    densest: Arc<Entry>,
    count: usize,
}

#[derive(Default)]
pub struct Pool(Map<u64, Holders>);

impl Entry {
    fn by_size(&self, other: &Self) -> Ordering {
        (self.size, Reverse(self.features.len()), &self.path).cmp(&(
            other.size,
            Reverse(other.features.len()),
            &other.path,
        ))
    }

    fn by_bytes_per_feature(&self, other: &Self) -> Ordering {
        (self.size * other.features.len())
            .cmp(&(other.size * self.features.len()))
            .then_with(|| self.by_size(other))
    }
}

impl Pool {
    pub fn add(&mut self, entry: Entry) {
        let entry = Arc::new(entry);
        for &feature in &entry.features {
            let first = || Holders { smallest: entry.clone(), densest: entry.clone(), count: 0 };
            let holders = self.0.entry(feature).or_insert_with(first);
            holders.count += 1;
            if entry.by_size(&holders.smallest).is_lt() {
                holders.smallest = entry.clone();
            }
            if entry.by_bytes_per_feature(&holders.densest).is_lt() {
                holders.densest = entry.clone();
            }
        }
    }

    pub fn features(&self) -> usize {
        self.0.len()
    }

    /// The smallest cover is NP-hard to find; this is the better of two good ones. Sorted by path.
    pub fn cover(&self) -> Vec<&Entry> {
        let covers = [self.rarest_first(), self.best_value_first()].map(without_spares);
        let bytes = |cover: &Vec<&Entry>| cover.iter().map(|entry| entry.size).sum::<usize>();
        let mut cover = covers.into_iter().min_by_key(bytes).unwrap_or_default();
        cover.sort_by_key(|entry| &entry.path);
        cover
    }

    /// The method of `afl-cmin`: the smallest file for the rarest feature that is still missing.
    fn rarest_first(&self) -> Vec<&Entry> {
        let mut features: Vec<_> = self.0.iter().collect();
        features.sort_by_key(|(feature, holders)| (holders.count, **feature));
        let (mut covered, mut cover) = (Set::<u64>::default(), Vec::new());
        for (feature, holders) in features {
            if !covered.contains(feature) {
                covered.extend(&holders.smallest.features);
                cover.push(&*holders.smallest);
            }
        }
        cover
    }

    /// Always the file with the most missing features per byte.
    fn best_value_first(&self) -> Vec<&Entry> {
        let mut entries: Vec<&Entry> = self.0.values().flat_map(|it| [&*it.smallest, &*it.densest]).collect();
        entries.sort_by_key(|entry| &entry.path);
        entries.dedup_by_key(|entry| &entry.path);
        let (mut covered, mut cover) = (Set::<u64>::default(), Vec::new());
        // A value only falls, so it is worked out again only when it comes to the top.
        let mut queue: BinaryHeap<(u64, usize)> = (0..entries.len()).map(|index| (u64::MAX, index)).collect();
        while let Some((believed, index)) = queue.pop() {
            let entry = entries[index];
            let missing = entry.features.iter().filter(|feature| !covered.contains(*feature)).count() as u64;
            match (missing << 32) / (entry.size as u64 + 1) {
                0 => {}
                value if value < believed => queue.push((value, index)),
                _ => {
                    covered.extend(&entry.features);
                    cover.push(entry);
                }
            }
        }
        cover
    }
}

/// Drops, largest first, the files whose features all came again with others.
fn without_spares(mut cover: Vec<&Entry>) -> Vec<&Entry> {
    let mut holders = Map::<u64, usize>::default();
    cover
        .iter()
        .flat_map(|entry| &entry.features)
        .for_each(|&feature| *holders.entry(feature).or_default() += 1);
    cover.sort_by(|a, b| b.by_size(a));
    cover.retain(|entry| {
        let needed = entry.features.iter().any(|feature| holders[feature] == 1);
        if !needed {
            entry.features.iter().for_each(|&feature| *holders.entry(feature).or_default() -= 1);
        }
        needed
    });
    cover
}
