//! What a set of inputs covers: the k-paths of the grammar, and the constraints.
//!
//! A k-path is k symbols, each a child of the one before. The last may be a terminal or a class.

use super::{Event, derivation};
use engine::base::{Map, Meter, Set, hash_bytes, hash_of, quote};
use engine::eval::Evaluator;
use engine::grammar::{Grammar, Item, Symbol, UNBOUNDED};
use engine::spec::Spec;
use engine::tree::Tree;

pub const MAX_PATHS: usize = 2_000_000;

pub struct Coverage<'a> {
    spec: &'a Spec,
    k: usize,
    /// Every path that the grammar can reach, and whether it was seen.
    paths: Vec<(Vec<Item>, bool)>,
    by_key: Map<u64, usize>,
    /// For each constraint, the valid inputs in which it applied to something.
    pub exercised: Vec<usize>,
    /// The valid inputs in which any did.
    pub not_vacuous: usize,
}

fn key(item: &Item) -> u64 {
    match item {
        Item::Rule(symbol) => symbol.0.into(),
        Item::Text(text) => hash_bytes(text),
    }
}

impl<'a> Coverage<'a> {
    /// `None` if the grammar has more than [`MAX_PATHS`] paths.
    pub fn new(spec: &'a Spec, k: usize) -> Option<Self> {
        let (grammar, plan) = (spec.spelled_out(), &spec.language().plan);
        let children: Vec<Vec<Item>> =
            grammar.symbols().map(|symbol| visible_items(grammar, symbol)).collect();
        let occurs = |&symbol: &Symbol| {
            !grammar[symbol].hidden
                && grammar[symbol].min_len != UNBOUNDED
                && grammar.reaches(grammar.start, symbol)
        };
        let mut paths: Vec<Vec<Item>> =
            grammar.symbols().filter(occurs).map(|symbol| vec![Item::Rule(symbol)]).collect();
        for _ in 1..k {
            let longer = paths.iter().flat_map(|path| {
                let below =
                    if let Some(Item::Rule(last)) = path.last() { &children[last.index()][..] } else { &[] };
                below.iter().map(|child| path.iter().chain([child]).cloned().collect())
            });
            paths = Some(longer.take(MAX_PATHS + 1).collect::<Vec<_>>())
                .filter(|paths| paths.len() <= MAX_PATHS)?;
        }
        let by_key = paths
            .iter()
            .enumerate()
            .map(|(index, path)| (hash_of(&path.iter().map(key).collect::<Vec<_>>()[..]), index))
            .collect();
        let paths = paths.into_iter().map(|path| (path, false)).collect();
        Some(Self { spec, k, paths, by_key, exercised: vec![0; plan.constraints.len()], not_vacuous: 0 })
    }

    pub fn add(&mut self, tree: &Tree, valid: bool) {
        let mut any = false;
        for feature in self.features(tree, valid) {
            match feature.checked_sub(self.paths.len()) {
                None => self.paths[feature].1 = true,
                Some(constraint) => {
                    (self.exercised[constraint], any) = (self.exercised[constraint] + 1, true)
                }
            }
        }
        self.not_vacuous += usize::from(any);
    }

    /// The numbers of the tree's paths, and after those of all paths, of the constraints that it exercises. Sorted.
    pub fn features(&self, tree: &Tree, valid: bool) -> Vec<usize> {
        let (mut above, mut found) = (Vec::<u64>::new(), Set::<usize>::default());
        derivation(self.spec, tree, |event| {
            match event {
                Event::Open(symbol) | Event::Member(symbol, _) => above.push(symbol.0.into()),
                Event::Text(text) => above.push(hash_bytes(text)),
                Event::Close => {}
            }
            found.extend(
                above.len().checked_sub(self.k).and_then(|from| self.by_key.get(&hash_of(&above[from..]))),
            );
            if !matches!(event, Event::Open(_)) {
                above.pop();
            }
        });
        let language = self.spec.language();
        let mut state = language.plan.state(&Meter::default());
        state.restart(1 << 30);
        let mut evaluator = Evaluator { grammar: &language.syntax, tree, state: &mut state };
        let constraints = (self.paths.len()..).zip(&language.plan.constraints);
        found.extend(
            constraints
                .filter(|(number, it)| {
                    valid
                        && (language.plan.typing() == Some(number - self.paths.len())
                            || evaluator.is_exercised(&it.formula))
                })
                .map(|(number, _)| number),
        );
        let mut features: Vec<usize> = found.into_iter().collect();
        features.sort_unstable();
        features
    }

    /// How many paths were seen, and how many there are.
    pub fn counts(&self) -> (usize, usize) {
        (self.paths.iter().filter(|path| path.1).count(), self.paths.len())
    }

    pub fn share(&self) -> f64 {
        let (seen, all) = self.counts();
        if all == 0 { 1.0 } else { seen as f64 / all as f64 }
    }

    pub fn missing(&self) -> impl Iterator<Item = Vec<String>> {
        let grammar = self.spec.spelled_out();
        let name = |item: &Item| match item {
            Item::Rule(symbol) => {
                grammar[*symbol].written().unwrap_or_else(|| grammar[*symbol].name.to_string())
            }
            Item::Text(text) => quote(text),
        };
        self.paths.iter().filter(|path| !path.1).map(move |path| path.0.iter().map(name).collect())
    }
}

/// The named rules, classes and texts that a node of `symbol` can have as children.
fn visible_items(grammar: &Grammar, symbol: Symbol) -> Vec<Item> {
    let (mut items, mut groups, mut done) = (Vec::new(), vec![symbol], 0);
    while let Some(&group) = groups.get(done).filter(|&&it| grammar[it].any_case.is_none()) {
        done += 1;
        for item in
            grammar[group].alts.iter().filter(|alt| alt.min_len != UNBOUNDED).flat_map(|alt| &alt.items)
        {
            match item {
                Item::Rule(child) if grammar[*child].hidden && grammar[*child].written().is_none() => {
                    groups.extend((!groups.contains(child)).then_some(child))
                }
                _ => items.extend((!items.contains(item)).then(|| item.clone())),
            }
        }
    }
    items
}
