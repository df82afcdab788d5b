//! Solving toward the target's comparisons. Where an input holds one operand, a *lead* says to put the other there.
//!
//! A host can do that to bytes. Here the operand goes through the grammar and the node's codec, and repair follows.

mod follow;
mod keywords;
mod numbers;
mod texts;

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::{Arc, Weak};

pub(super) use follow::follow;
pub(super) use keywords::Keywords;

use super::allowance::Allowance;
use super::entry::Entry;
use crate::base::{Codec, Map, Meter, Rng, Set, hash_of};
use crate::grammar::Symbol;
use crate::language::Language;
use crate::tree::{NodeId, Tree};
use crate::tuning::{
    BEARABLE_DOUBT, CHEAP_LEAD_STEPS, FRESH_LEADS, MOST_COMPARISONS, MOST_LEADS, PLACES_PER_OPERAND,
    WAITING_LEADS,
};

const MAX_REMEMBERED: usize = 1 << 17;

/// Two operands that the target compared. Either may be the one that came from the input.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Comparison {
    /// Integers of any width, without their sign extended.
    Numbers(u64, u64),
    /// Strings or buffers. Either may go on past what was compared.
    Texts(Vec<u8>, Vec<u8>),
}

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
enum Wish {
    /// These bytes of the tree become `new`. With `everywhere`, so do those of each leaf with the same text.
    Text {
        old: Range<usize>,
        new: Vec<u8>,
        everywhere: bool,
    },
    Value(Codec, i128),
    Length(usize),
    /// So many more nodes of this symbol, or fewer.
    Items(Symbol, isize),
}

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub(super) struct Lead {
    /// For a text, this node or one above it holds the bytes.
    node: NodeId,
    wish: Wish,
    /// It only makes an operand longer, so that the host will log more of the other.
    pub is_probe: bool,
}

/// A lead, before it is known to be among the best.
struct Candidate {
    lead: Lead,
    /// Stands for the operand that is to be written.
    wanted: u64,
    /// How likely it is that the operand came from elsewhere, or says nothing; in about bits.
    doubt: u32,
}

/// The look through one tree.
struct Search<'a> {
    language: &'a Language,
    tree: &'a Tree,
    rng: &'a mut Rng,
    found: Vec<Candidate>,
}

impl Search<'_> {
    /// A few of `places`, and the doubt that their number brings.
    fn sample<T>(&mut self, places: impl Iterator<Item = T>) -> (Vec<T>, u32) {
        let (mut sample, mut count) = (Vec::new(), 0usize);
        for place in places {
            count += 1;
            if sample.len() < PLACES_PER_OPERAND {
                sample.push(place);
            } else if let Some(replaced) = sample.get_mut(self.rng.below(count)) {
                *replaced = place;
            }
        }
        (sample, count.max(1).ilog2())
    }

    /// The last node that starts at this byte or before it. Nodes are in the order of their starts.
    fn node_at(&self, byte: usize) -> NodeId {
        let (mut low, mut high) = (0, self.tree.id_limit());
        while high - low > 1 {
            let middle = low.midpoint(high);
            *if self.tree.span(middle).start <= byte { &mut low } else { &mut high } = middle;
        }
        low
    }

    fn offer(&mut self, node: NodeId, wish: Wish, wanted: u64, doubt: u32) {
        self.found.push(Candidate { lead: Lead { node, wish, is_probe: false }, wanted, doubt });
    }
}

struct Waiting {
    /// The cache decides how long it lasts.
    parent: Weak<Entry>,
    lead: Lead,
    doubt: u32,
    /// The key of [`Leads::tries`], for the first lead of its parent with that key.
    counts_as: Option<u64>,
}

/// The least doubtful leads of all inputs that were heard.
#[derive(Default)]
pub(super) struct Leads {
    /// The best is last, and among equals the latest.
    waiting: Vec<Waiting>,
    /// In how many inputs an operand was tried in a symbol. Most comparisons are made on every input.
    tries: Map<u64, u16>,
    /// The steps that recent leads took there. One that sets an image's height has every row follow.
    costs: Map<Symbol, usize>,
    pub allowance: Allowance,
}

impl Leads {
    /// How many may be followed now.
    pub fn due(&self) -> usize {
        if self.allowance.has_credit() { self.waiting.len() } else { 0 }
    }

    pub fn charge(&mut self, parent: &Entry, lead: &Lead, steps: usize) {
        let cost = self.costs.entry(parent.tree()[lead.node].symbol).or_insert(steps);
        *cost = *cost - *cost / 8 + steps / 8;
        self.allowance.charge(steps);
    }

    pub fn next(&mut self, rng: &mut Rng) -> Option<(Arc<Entry>, Lead)> {
        while self.allowance.has_credit() {
            let Waiting { parent, lead, counts_as, .. } = self.waiting.pop()?;
            let Some(parent) = parent.upgrade() else { continue };
            if let Some(key) = counts_as {
                let tries = self.tries.entry(key).or_default();
                *tries = tries.saturating_add(1);
            }
            let cost = self.costs.get(&parent.tree()[lead.node].symbol).copied().unwrap_or(0);
            if rng.below(cost) < CHEAP_LEAD_STEPS {
                return Some((parent, lead));
            }
        }
        None
    }

    /// Adds those that `comparisons` give in `parent`.
    pub fn add(
        &mut self,
        language: &Language,
        parent: &Arc<Entry>,
        comparisons: &[Comparison],
        rng: &mut Rng,
        meter: &Meter,
    ) {
        let (tree, mut seen) = (parent.tree(), Set::default());
        let mut distinct: Vec<&Comparison> = comparisons.iter().filter(|&it| seen.insert(it)).collect();
        distinct.sort_by_cached_key(|it| (it.is_commonplace(), rng.bits()));
        meter.spend(8 * comparisons.len() + 4 * tree.weight());

        let mut search = Search { language, tree, rng, found: Vec::new() };
        let index = numbers::Index::new(language, tree);
        let affordable = |_: &_| meter.spend(200 + tree.bytes().len() / 2);
        for comparison in distinct.into_iter().take(MOST_COMPARISONS).take_while(affordable) {
            match comparison {
                Comparison::Numbers(a, b) if a != b => {
                    numbers::find(&mut search, &index, *a, *b);
                    numbers::find(&mut search, &index, *b, *a);
                }
                Comparison::Texts(a, b) if a != b => {
                    texts::find(&mut search, a, b);
                    texts::find(&mut search, b, a);
                }
                _ => {}
            }
        }
        let chosen = self.choose(search.found, parent, rng);
        self.waiting.extend(chosen.into_iter().rev());
        self.waiting.sort_by_key(|it| Reverse(it.doubt));
        self.waiting.drain(..self.waiting.len().saturating_sub(WAITING_LEADS));
    }

    /// Keeps the least doubtful. One that was tried in other inputs comes later, and ever more seldom.
    fn choose(&mut self, mut found: Vec<Candidate>, parent: &Arc<Entry>, rng: &mut Rng) -> Vec<Waiting> {
        let tree = parent.tree();
        if self.tries.len() > MAX_REMEMBERED {
            self.tries.clear();
        }
        let key = |it: &Candidate| {
            hash_of(&(tree[it.lead.node].symbol, std::mem::discriminant(&it.lead.wish), it.wanted))
        };
        found.retain_mut(|candidate| {
            let tries = usize::from(self.tries.get(&key(candidate)).copied().unwrap_or(0));
            let excess = (candidate.doubt as usize).saturating_sub(BEARABLE_DOUBT).min(16);
            candidate.doubt += (1 + tries).ilog2();
            rng.below((tries + FRESH_LEADS) << excess) < FRESH_LEADS
        });
        found.sort_by_key(|candidate| candidate.doubt);
        let (mut seen, mut counted) = (Set::default(), Set::default());
        let waiting = |it: &Candidate| Waiting {
            parent: Arc::downgrade(parent),
            lead: it.lead.clone(),
            doubt: it.doubt,
            counts_as: Some(key(it)).filter(|&key| counted.insert(key)),
        };
        found.iter().filter(|it| seen.insert(&it.lead)).take(MOST_LEADS).map(waiting).collect()
    }
}

impl Comparison {
    /// Loops and lexers compare small numbers all the time.
    fn is_commonplace(&self) -> bool {
        matches!(self, Self::Numbers(0..256, 0..256))
    }
}
