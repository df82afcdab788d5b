//! The paths that a campaign runs most, for comparing two versions of the code:
//! `cargo bench -p pleach-benches`.

use std::fs;
use std::hint::black_box;
use std::path::Path;
use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};
use pleach::{Mutator, Spec};

/// No constraints, joins, scopes, counts, layers and checksums.
const SPECS: [&str; 6] = ["json", "xml", "scriptsize-c", "csv", "png", "tar"];
const MAX_SIZE: usize = 1 << 20;
/// How many mutants in a row have one parent, as under AFL++.
const BATCH: usize = 256;

fn seeds(spec: &str) -> Vec<Vec<u8>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/seeds").join(spec);
    let mut files: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files.iter().map(|file| fs::read(file).unwrap()).collect()
}

fn hot_paths(criterion: &mut Criterion) {
    for name in SPECS {
        let (spec, seeds, mut group) =
            (Spec::load(name).unwrap(), seeds(name), criterion.benchmark_group(name));
        group.bench_function("check", |bencher| {
            let mut inputs = seeds.iter().cycle();
            bencher.iter(|| spec.check(black_box(inputs.next().unwrap())).is_ok());
        });
        group.bench_function("mutate", |bencher| {
            let mut mutator = Mutator::new(&spec, 0);
            let mut parents = seeds.iter().flat_map(|seed| std::iter::repeat_n(seed, BATCH)).cycle();
            bencher.iter(|| mutator.mutate(parents.next().unwrap(), MAX_SIZE).map(<[u8]>::len));
        });
        // Each parent is parsed, and most are patched or salvaged.
        group.bench_function("mutate a damaged parent", |bencher| {
            let (mut mutator, mut count) = (Mutator::new(&spec, 0), 0usize);
            bencher.iter(|| {
                count += 1;
                let mut parent = seeds[count % seeds.len()].clone();
                let (at, byte) = (count / seeds.len() % parent.len(), count / seeds.len() / parent.len());
                parent[at] ^= (1 + byte % 255) as u8;
                mutator.mutate(&parent, MAX_SIZE).map(<[u8]>::len)
            });
        });
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    targets = hot_paths
}
criterion_main!(benches);
