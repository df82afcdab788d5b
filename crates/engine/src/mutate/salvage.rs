//! Valid trees for inputs that do not parse: a fresh skeleton, with the parts that do parse grafted on.

use super::entry::Kind;
use crate::eval::{LengthScratch, Lengths};
use crate::generate::Generator;
use crate::grammar::Symbol;
use crate::parse::Effort;
use crate::solve::{Budget, Draft, Language, Outcome};
use crate::tree::{ROOT, Tree};

/// What a host can spare for the search, once for an input.
pub(super) const SEARCH_STEPS: usize = 400;
const MAX_ISLANDS: usize = 48;
/// Each graft goes through the whole tree, so a large one gets fewer.
const GRAFTING_WORK: usize = 400_000;
const FEWEST_ISLANDS: usize = 8;
/// Shorter matches are mostly chance.
const MIN_ISLAND_BYTES: usize = 3;
/// A place that is so many more rules away from an island than the nearest would bury it in something unrelated.
const MAX_DETOUR: u16 = 4;

/// Leaves a random valid tree of about `size` bytes in `draft`.
pub(super) fn generate(language: &Language, draft: &mut Draft, size: usize) -> Outcome {
    let slack = draft.rng().below(size + 1);
    draft.load_random(language, slack);
    let budget = Budget { growth: 4096, ..Budget::quick(&draft.tree) };
    draft.repair(language, budget)
}

/// Leaves a valid tree in `draft`, with as much of `input` as could be kept.
pub(super) fn salvage(
    language: &Language,
    draft: &mut Draft,
    kinds: &[u8],
    scratch: &mut LengthScratch,
    input: &[u8],
) -> bool {
    let meter = draft.meter().clone();
    let text = language.syntax.decoded(input);
    let mut islands = meter.with_share(30, || islands(language, draft, kinds, scratch, &text));
    let is_grafted = meter.with_share(60, || {
        while !islands.is_empty() && !meter.is_spent() {
            draft.load_random(language, 0);
            // Last first, each at the first place that takes it: that keeps their order.
            islands.iter().rev().take_while(|_| !meter.is_spent()).for_each(|it| graft(language, draft, it));
            let budget = Budget::quick(&draft.tree);
            if draft.repair(language, budget).is_valid() {
                return true;
            }
            islands.truncate(islands.len() / 2);
        }
        false
    });
    is_grafted
        || (0..8).any(|attempt| generate(language, draft, 128 >> attempt).is_valid())
        || draft.generate_by_search(language, SEARCH_STEPS)
}

/// From left to right, the longest text at each place that is a list item, an optional part or a whole input.
fn islands(
    language: &Language,
    draft: &mut Draft,
    kinds: &[u8],
    scratch: &mut LengthScratch,
    input: &[u8],
) -> Vec<Tree> {
    let syntax = &language.syntax;
    // A rule that lies only inside tokens, as the text of a comment does, can match much but has no place to go.
    let in_trees = syntax.in_trees();
    // To graft a part of what marks a charset would take a whole new tree.
    let is_in_mark = |symbol| syntax.charsets.iter().any(|marked| syntax.reaches(marked.mark, symbol));
    let wanted = |symbol: &Symbol| {
        kinds[symbol.index()] >> Kind::Optional as u8 & 1 != 0
            && in_trees[symbol.index()]
            && !syntax[*symbol].token
            && !is_in_mark(*symbol)
    };
    let mut director = Lengths { syntax, plan: &language.plan, scratch };
    let symbols: Vec<Symbol> = [syntax.start].into_iter().chain(syntax.symbols().filter(wanted)).collect();
    let mut steps = Effort::SPARING.steps(input).min(20_000 + 30 * input.len());
    let (mut islands, mut at) = (Vec::<Tree>::new(), 0);
    let (mut found, mut best) = (Tree::default(), Tree::default());
    // The tag of a charset belongs to a whole input, and to no part.
    let tag_len = syntax.untagged(input).map_or(0, |(charset, _)| charset.tag().len());
    while at < input.len() && steps > 0 && draft.meter().spend(1 + symbols.len() / 4) {
        best.bytes.clear();
        let candidates = if at < tag_len { &symbols[..1] } else { &symbols[usize::from(at > 0)..] };
        for &symbol in candidates.iter().filter(|&&symbol| syntax[symbol].first.contains(input[at])) {
            if draft.generator.parser.prefix(
                syntax,
                symbol,
                &input[at..],
                &mut director,
                &mut steps,
                &mut found,
            ) && found.bytes.len() > best.bytes.len()
            {
                std::mem::swap(&mut found, &mut best);
            }
        }
        if best.bytes.len() >= MIN_ISLAND_BYTES {
            islands.push(best.clone());
        }
        at =
            tag_len.max(at + if best.bytes.is_empty() { 1 } else { best.decoded_input(syntax).len().max(1) });
    }
    let nodes: usize = islands.iter().map(|island| island.nodes.len()).sum();
    let most = (GRAFTING_WORK / nodes.max(1)).clamp(FEWEST_ISLANDS, MAX_ISLANDS);
    if islands.len() > most {
        let mut lengths: Vec<usize> = islands.iter().map(|island| island.bytes.len()).collect();
        let least = *lengths.select_nth_unstable(islands.len() - most).1;
        islands.retain(|island| island.bytes.len() >= least);
        islands.truncate(most);
    }
    islands
}

fn graft(language: &Language, draft: &mut Draft, island: &Tree) {
    let symbol = island[ROOT].symbol;
    let mut write = |generator: &mut Generator| {
        generator.out.copy(island, ROOT);
        true
    };
    let before = draft.tree.clone();
    draft.meter().spend(2 * before.size());
    let distances = language.syntax.distances_to(symbol);
    let distance = |tree: &Tree, node| distances[tree[node].symbol.index()];
    let nearest = before.subtree(ROOT).map(|node| distance(&before, node)).min().unwrap_or(0);
    let is_near = |tree: &Tree, node| distance(tree, node) <= nearest.saturating_add(MAX_DETOUR);
    for attempt in 0..4 {
        let limit = if attempt == 0 { draft.first_insertion_site(language, symbol) } else { None };
        let site = limit.or_else(|| draft.insertion_site(language, ROOT, symbol, true, |_, _| true));
        let site = site.filter(|&site| attempt == 2 || is_near(&before, site));
        let placed = match site.filter(|_| symbol != language.syntax.start && attempt < 3) {
            Some(site) => draft.insert_at(language, site, symbol, 0, &mut write),
            None => draft
                .overwrite_site(language, ROOT, symbol, is_near)
                .and_then(|site| draft.overwrite_at(language, site, symbol, 0, &mut write)),
        };
        if placed.is_some()
            && draft.tree.bytes.len() > before.bytes.len()
            && draft.generator.parser.seams_hold(&language.syntax, &draft.tree)
        {
            return;
        }
        draft.load_unknown(&before);
    }
}
