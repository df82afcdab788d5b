//! Earley's recognizer, with lookahead, and with Leo's rule so that right recursion takes linear time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::chart::{Chart, Dot, Entry, Link, NONE, Wait};
use super::{Task, guards};
use crate::automaton::DEAD;
use crate::base::Map;
use crate::grammar::{Item, Symbol};

/// Keeps a very ambiguous grammar from needing cubic memory.
const MAX_LINKS: u16 = 32;
/// An entry costs memory as well as time.
const STEPS_PER_ENTRY: usize = 4;
/// A step here looks into hash tables, so it counts more on the meter.
const STEPS_PER_WORK: usize = 2;

/// Where an input stops fitting the grammar.
#[derive(Clone, Debug, Default)]
pub struct Mismatch {
    pub at: usize,
    pub expected: Vec<String>,
}

impl Mismatch {
    /// Notes that `what` was expected at `at`, unless something else came further.
    pub(super) fn add(&mut self, at: usize, what: impl FnOnce() -> String) {
        if at > self.at {
            *self = Self { at, expected: Vec::new() };
        }
        if at == self.at {
            let what = what();
            if !self.expected.contains(&what) {
                self.expected.push(what);
            }
        }
    }
}

#[derive(Default)]
pub(super) struct Scratch {
    /// The entries of the current set, by dot and origin.
    current: Map<(u32, u32), u32>,
    /// Entries that read text or a token, by where that ends.
    scanned: BinaryHeap<Reverse<(u32, u32)>>,
    chain: Vec<(u32, Symbol)>,
}

impl Scratch {
    pub fn memory(&self) -> usize {
        self.scanned.len() * size_of::<(u32, u32)>() + self.current.allocation_size()
    }
}

impl Chart {
    /// False if the steps or the memory ran out.
    pub(super) fn fill(&mut self, task: Task<'_>, steps: &mut usize) -> bool {
        let run = Recognizer::run(self, task, *steps, usize::MAX);
        *steps = steps.saturating_sub(run.work);
        *steps > 0
    }

    /// `None` if the steps or the memory ran out.
    pub(super) fn mismatch(&mut self, task: Task<'_>, steps: usize) -> Option<Mismatch> {
        // Lookahead hides what was expected, so the second run does without it near the end.
        let last_set =
            Some(Recognizer::run(self, task, steps, usize::MAX)).filter(|run| run.work < usize::MAX)?.at;
        let mut mismatch = Recognizer::run(self, task, steps, last_set).mismatch;
        mismatch.expected.sort();
        Some(mismatch)
    }
}

struct Recognizer<'a> {
    chart: &'a mut Chart,
    task: Task<'a>,
    at: usize,
    work: usize,
    diagnose_from: usize,
    mismatch: Mismatch,
}

impl<'a> Recognizer<'a> {
    fn run(chart: &'a mut Chart, task: Task<'a>, steps: usize, diagnose_from: usize) -> Self {
        chart.entries.clear();
        chart.links.clear();
        chart.waits.clear();
        chart.roots.clear();
        chart.ends.clear();
        chart.pruned = false;
        chart.scratch.scanned.clear();
        chart.scratch.current.clear();
        let mut this = Self { chart, task, at: 0, work: 0, diagnose_from, mismatch: Mismatch::default() };
        // The caller counts as waiting too, so that no Leo chain skips a root.
        this.wait_for(task.symbol).count += 1;
        let mut done = 0;
        loop {
            let (set_start, paid) = (done, this.work);
            let steps = steps.min(paid.saturating_add(this.chart.meter.left() / STEPS_PER_WORK));
            while done < this.chart.entries.len() && this.work < steps {
                this.process(done as u32);
                done += 1;
            }
            this.rank_choices(set_start);
            if !this.chart.meter.spend(STEPS_PER_WORK * (this.work - paid))
                || this.work >= steps
                || this.chart.is_full(task)
            {
                this.work = usize::MAX;
                return this;
            }
            if !this.open_next_set() {
                return this;
            }
        }
    }

    fn dot(&self, dot: u32) -> &'a Dot {
        &self.task.syntax.dots.all[dot as usize]
    }

    fn entry(&self, id: u32) -> Entry {
        self.chart.entries[id as usize]
    }

    fn open_next_set(&mut self) -> bool {
        let Some(&Reverse((at, _))) = self.chart.scratch.scanned.peek() else { return false };
        if at as usize > self.task.until {
            return false;
        }
        self.at = at as usize;
        let current = &mut self.chart.scratch.current;
        let used = current.len();
        current.clear();
        current.shrink_to(used * 4 + 64);
        while let Some(&Reverse((_, before))) =
            self.chart.scratch.scanned.peek().filter(|next| next.0.0 == at)
        {
            self.chart.scratch.scanned.pop();
            self.advance(before, NONE, false);
        }
        true
    }

    fn allows(&self, dot: u32, at: usize) -> bool {
        // Anything may follow what a guard reads.
        at >= self.diagnose_from
            || self.task.for_guard
            || self.dot(dot).lookahead.allows(self.task.input.get(at))
    }

    fn add(&mut self, dot: u32, origin: u32) -> Option<usize> {
        self.work += 1;
        if !self.allows(dot, self.at) {
            return None;
        }
        let Chart { entries, scratch, .. } = &mut *self.chart;
        let id = scratch.current.entry((dot, origin)).or_insert_with(|| {
            self.work += STEPS_PER_ENTRY;
            entries.push(Entry {
                dot,
                origin,
                at: self.at as u32,
                link: NONE,
                sibling: NONE,
                links: 0,
                outranked: false,
            });
            entries.len() as u32 - 1
        });
        Some(*id as usize)
    }

    fn advance(&mut self, before: u32, child: u32, leaps: bool) {
        let Entry { dot, origin, .. } = self.entry(before);
        let Some(id) = self.add(dot + 1, origin) else { return };
        let Chart { entries, links, pruned, .. } = &mut *self.chart;
        let entry = &mut entries[id];
        if entry.links >= MAX_LINKS && !self.task.syntax.guarded.has_order() {
            *pruned = true;
            return;
        }
        self.work += 2;
        entry.links = entry.links.saturating_add(1);
        let new = links.len() as u32;
        let slot = if entry.link == NONE { &mut entry.link } else { &mut links[entry.link as usize].next };
        let next = std::mem::replace(slot, new);
        links.push(Link { before, child, leaps, next });
    }

    fn process(&mut self, id: u32) {
        let entry = self.entry(id);
        match self.dot(entry.dot).next.as_ref() {
            None => self.complete(id, entry),
            Some(Item::Text(text)) if self.task.input[self.at..].starts_with(text) => {
                self.scanned(id, self.at + text.len())
            }
            Some(Item::Text(text)) => {
                let (syntax, rest) = (self.task.syntax, &self.task.input[self.at..]);
                // In a text, the start of a misspelt word says more than the letter.
                let read =
                    if syntax.binary { text.iter().zip(rest).take_while(|(a, b)| a == b).count() } else { 0 };
                self.expected(self.at + read, || syntax.shown(&text[read..]))
            }
            Some(&Item::Rule(symbol)) if self.task.syntax[symbol].token => self.scan_token(id, symbol),
            Some(&Item::Rule(symbol)) => {
                let wait = self.wait_for(symbol);
                wait.count += 1;
                let (sibling, mut empty) = (std::mem::replace(&mut wait.waiting, id), wait.empty);
                self.chart.entries[id as usize].sibling = sibling;
                while empty != NONE {
                    self.advance(id, empty, false);
                    empty = self.entry(empty).sibling;
                }
            }
        }
    }

    /// Predicts `symbol` here, unless that was done.
    fn wait_for(&mut self, symbol: Symbol) -> &mut Wait {
        let key = (self.at as u32, symbol);
        if !self.chart.waits.contains_key(&key) {
            for &(first, _) in &self.task.syntax.dots.alts[symbol.index()] {
                self.add(first, key.0);
            }
        }
        self.chart.waits.entry(key).or_insert(Wait { waiting: NONE, count: 0, empty: NONE, chain_head: NONE })
    }

    fn scanned(&mut self, id: u32, end: usize) {
        if end == self.at {
            self.advance(id, NONE, false);
        } else if self.diagnose_from == usize::MAX && !self.allows(self.entry(id).dot + 1, end) {
            self.work += 1;
        } else {
            self.work += STEPS_PER_ENTRY;
            self.chart.scratch.scanned.push(Reverse((end as u32, id)));
        }
    }

    fn scan_token(&mut self, id: u32, symbol: Symbol) {
        let Task { syntax, input, .. } = self.task;
        let Some(dfa) = syntax.dfa(symbol) else { return };
        let (mut state, mut end) = (dfa.start(), self.at);
        while state != DEAD {
            // Checking a longest match at every length would take quadratic time.
            let next = input.get(end).map_or(DEAD, |&byte| dfa.step(state, byte));
            let outdone = syntax.guarded.is_longest(symbol) && dfa.accepts(next);
            if dfa.accepts(state) && !outdone && guards::allow(syntax, symbol, input, self.at..end) {
                self.scanned(id, end);
            }
            if next == DEAD && (!dfa.accepts(state) || end == self.at) {
                let more = if end > self.at { "more of " } else { "" };
                let owner = if syntax[symbol].hidden { self.dot(self.entry(id).dot).symbol } else { symbol };
                let read = end - self.at;
                self.expected(end, || match &syntax[symbol].any_case {
                    Some(keyword) => syntax.shown(&keyword[read..]),
                    None => format!("{more}{}", syntax[owner].name),
                });
            }
            (state, end) = (next, end + 1);
        }
        self.work += (end - self.at) / 4;
    }

    fn expected(&mut self, at: usize, what: impl FnOnce() -> String) {
        if at >= self.diagnose_from {
            self.mismatch.add(at, what);
        }
    }

    fn complete(&mut self, id: u32, entry: Entry) {
        let Task { syntax, input, .. } = self.task;
        let symbol = self.dot(entry.dot).symbol;
        let span = entry.origin as usize..self.at;
        let allowed = match self.task.for_guard && symbol == self.task.symbol {
            true => guards::allow_any_length(syntax, symbol, input, span),
            false => guards::allow(syntax, symbol, input, span),
        };
        if !allowed {
            return self.expected(self.at, || format!("what {} allows next", syntax[symbol].name));
        }
        if symbol == self.task.symbol && entry.origin == 0 {
            if self.task.prefix || self.at == self.task.until {
                let Chart { roots, entries, ends, .. } = &mut *self.chart;
                ends.push(entry.at);
                roots.retain(|&root| entries[root as usize].at == entry.at);
                roots.push(id);
            }
            self.expected(self.at, || "the end of the input".into());
        }
        let key = (entry.origin, symbol);
        let Some(wait) = self.chart.waits.get_mut(&key) else { return };
        let mut waiting = wait.waiting;
        if entry.origin == entry.at {
            self.chart.entries[id as usize].sibling = std::mem::replace(&mut wait.empty, id);
        } else if let Some(head) = self.chain_head(key) {
            return self.advance(head, id, head != waiting);
        }
        while waiting != NONE {
            self.advance(waiting, id, false);
            waiting = self.entry(waiting).sibling;
        }
    }

    /// Leo's rule: while only one entry waits, and the symbol would finish it, go on to what that one finishes.
    fn chain_head(&mut self, mut key: (u32, Symbol)) -> Option<u32> {
        let mut head = NONE;
        loop {
            let wait = self.chart.waits[&key];
            if wait.chain_head != NONE {
                head = wait.chain_head;
                break;
            }
            if wait.count != 1
                || wait.waiting == NONE
                || self.dot(self.entry(wait.waiting).dot + 1).next.is_some()
            {
                break;
            }
            head = wait.waiting;
            self.chart.scratch.chain.push(key);
            key = (self.entry(head).origin, self.dot(self.entry(head).dot).symbol);
            // A rule with conditions must be finished for real.
            if self.task.syntax[key.1].ordered || !self.task.syntax[key.1].guards.is_empty() {
                break;
            }
        }
        while let Some(key) = self.chart.scratch.chain.pop() {
            self.chart.waits.entry(key).and_modify(|wait| wait.chain_head = head);
        }
        (head != NONE).then_some(head)
    }

    fn rank_choices(&mut self, set_start: usize) {
        let syntax = self.task.syntax;
        let Chart { entries, scratch, .. } = &mut *self.chart;
        for entry in entries[set_start..].iter_mut().filter(|_| syntax.guarded.has_order()) {
            let dot = &syntax.dots.all[entry.dot as usize];
            if dot.next.is_none() && syntax[dot.symbol].ordered {
                let mut earlier =
                    syntax.dots.alts[dot.symbol.index()].iter().take_while(|alt| alt.1 < entry.dot);
                entry.outranked = earlier.any(|alt| scratch.current.contains_key(&(alt.1, entry.origin)));
            }
        }
    }
}
