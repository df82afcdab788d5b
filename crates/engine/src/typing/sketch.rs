//! New code. Its nodes are drawn in the order in which steps come to them, and written out when all of them fit.

use std::ops::Range;

use smallvec::SmallVec;

use super::experience::{CERTAIN, Experience, Record};
use super::logic::Logic;
use super::names;
use super::steps::{Demand, Site, Walk, fit_head, nested, run_rule, visit_rest};
use crate::generate::Generator;
use crate::grammar::Symbol;
use crate::parse::Syntax;
use crate::tree::{NO_NODE, NodeId};
use crate::tuning::{
    ALTERNATIVE_TRIES, EDIT_OVERDRAFT, FORCED_CHOICES, GRACE_BYTES, SKETCH_DRAWS, SKETCH_OVERDRAFT_ODDS,
    SKETCH_PATIENCE, TOKEN_SLACK,
};
use crate::types::{Choice, Handling, Term, TypeSystem};

const UNDRAWN: u16 = u16::MAX;
/// What a weight is multiplied by, unless its choice would waste slack.
const WELCOME: u32 = 64;
/// The weight of drawing nothing, which wins once only choices that are held back are left.
const BLANKS: u64 = (CERTAIN * WELCOME / 16) as u64;

/// By choice.
type Weights = SmallVec<[u64; 32]>;

#[derive(Clone)]
struct Part {
    symbol: Symbol,
    alt: u16,
    parent: u32,
    /// Its children follow each other.
    children: Range<u32>,
    /// In [`Scratch::texts`], if it is a name.
    text: Option<Range<u32>>,
    slack: i32,
}

#[derive(Default)]
pub(super) struct Scratch {
    parts: Vec<Part>,
    texts: Vec<u8>,
    experience: Experience,
}

pub(super) struct Sketch<'a> {
    syntax: &'a Syntax,
    system: &'a TypeSystem,
    logic: &'a mut Logic,
    generator: &'a mut Generator,
    scratch: &'a mut Scratch,
    /// The slack that earlier parts left, or took too much.
    spare: i32,
    /// Bytes that one dear alternative may take beyond its slack.
    overdraft: u32,
    /// How many more alternatives may be tried.
    draws: usize,
    /// How many of the shortest ones may be tried after that, so that what has been drawn is not lost.
    last_draws: usize,
    /// How many of the parts above took an alternative that they could not afford, for want of another.
    forced: usize,
}

pub(super) struct Cursor {
    top: u32,
    next: Option<u32>,
}

impl<'a> Sketch<'a> {
    pub fn new(
        syntax: &'a Syntax,
        system: &'a TypeSystem,
        logic: &'a mut Logic,
        generator: &'a mut Generator,
        scratch: &'a mut Scratch,
    ) -> Self {
        Self {
            syntax,
            system,
            logic,
            generator,
            scratch,
            spare: 0,
            overdraft: 0,
            draws: 0,
            last_draws: 0,
            forced: 0,
        }
    }

    /// Leaves a `symbol` of the wanted type in the generator's fragment, and the logic as it was.
    pub fn write(mut self, symbol: Symbol, wanted: Term, slack: usize, marks: u16) -> bool {
        let Scratch { parts, texts, experience } = self.scratch;
        parts.clear();
        texts.clear();
        experience.keep_within_bounds();
        parts.push(Part { symbol, alt: UNDRAWN, parent: 0, children: 0..0, text: None, slack: slack as i32 });
        self.draws = SKETCH_DRAWS + 6 * (slack + self.syntax[symbol].min_len as usize);
        self.last_draws = self.draws / 2;
        self.overdraft = if slack == 0 { 0 } else { self.logic.rng.below(2 * EDIT_OVERDRAFT) as u32 };
        let (mark, drew) = (self.logic.mark(), std::mem::replace(&mut self.logic.draws, true));
        let maker = std::mem::replace(&mut self.logic.maker, (NO_NODE, 0));
        self.logic.heap.is_sketching = true;
        let fits = self.visit(0, wanted);
        self.logic.undo(mark);
        (self.logic.draws, self.logic.maker, self.logic.heap.is_sketching) = (drew, maker, false);
        self.generator.begin(marks, 0);
        fits && write_part(self.syntax, self.scratch, self.generator, 0)
    }

    #[inline]
    fn part(&mut self, part: u32) -> &mut Part {
        &mut self.scratch.parts[part as usize]
    }

    /// Gives a part an alternative, and shares its slack among the children that have a use for it.
    fn expand(&mut self, part: u32, choice: Choice, slack: i32) {
        let (syntax, typed, parts) = (self.syntax, &self.system.typed, &mut self.scratch.parts);
        let (rule, first) = (&syntax[parts[part as usize].symbol], parts.len() as u32);
        let children = if rule.token { &[][..] } else { &rule.alts[usize::from(choice.alt)].children };
        let grows = |child: &Symbol| typed[child.index()] && !syntax[*child].token;
        let (mut left, mut takers) =
            (slack - choice.cost as i32, children.iter().filter(|it| grows(it)).count());
        for child in children {
            let mut share = 0;
            if grows(child) {
                let fair = 2 * left.max(0) as usize / takers;
                share = if takers == 1 { left } else { self.logic.rng.below(fair + 1) as i32 };
                (left, takers) = (left - share, takers - 1);
            }
            parts.push(Part {
                symbol: *child,
                alt: UNDRAWN,
                parent: part,
                children: 0..0,
                text: None,
                slack: share,
            });
        }
        self.spare += left;
        let (end, part) = (parts.len() as u32, &mut parts[part as usize]);
        (part.alt, part.children) = (choice.alt, first..end);
    }

    /// The weights of the choices that the slack affords. One that would waste it weighs less.
    #[inline]
    fn weigh(&mut self, choices: &[Choice], record: Option<&Record>, slack: i32) -> Weights {
        let slack = slack.max(0) as usize;
        let overdraft = if self.logic.rng.one_in(SKETCH_OVERDRAFT_ODDS) { self.overdraft } else { 0 };
        let budget = choices[0].cost + (slack + GRACE_BYTES) as u32 + overdraft;
        let welcome = (WELCOME as usize * SKETCH_PATIENCE).div_ceil(slack + SKETCH_PATIENCE) as u32;
        let mut weights = Weights::new();
        for (index, choice) in choices.iter().enumerate().take_while(|(_, choice)| choice.cost <= budget) {
            let chance = record.map_or(CERTAIN, |record| self.scratch.experience.chance(record, index));
            weights.push(u64::from(choice.weight * chance * if choice.ends { welcome } else { WELCOME }));
        }
        weights
    }

    /// Takes a choice out of `weights`. `None` if the draw falls on `blanks`.
    #[inline]
    fn draw(&mut self, choices: &[Choice], weights: &mut Weights, blanks: u64, slack: i32) -> Option<usize> {
        let mut ticket = self.logic.rng.below((weights.iter().sum::<u64>() + blanks) as usize) as u64;
        let index = weights.iter().position(|&weight| {
            let is_hit;
            (ticket, is_hit) = ticket.overflowing_sub(weight);
            is_hit
        })?;
        weights[index] = 0;
        let debt = choices[index].cost.saturating_sub(slack.max(0) as u32 + GRACE_BYTES as u32);
        self.overdraft = self.overdraft.saturating_sub(debt);
        Some(index)
    }

    /// Draws a few choices, and then goes through the others, the cheapest first.
    fn try_choices(&mut self, part: u32, choices: &[Choice], slack: i32, wanted: Term) -> bool {
        if let [only] = choices {
            return self.try_choice(part, *only, slack, wanted);
        }
        let (symbol, outline) = (self.part(part).symbol, self.logic.heap.outline(wanted));
        let record = self.scratch.experience.record(symbol, outline, choices.len());
        let mut weights = self.weigh(choices, Some(&record), slack);
        let try_noting = |this: &mut Self, index: usize| {
            let (steps, had_draws) = (this.logic.heap.steps_left(), this.draws > 0);
            let fits = this.try_choice(part, choices[index], slack, wanted);
            if had_draws {
                this.scratch.experience.note(&record, index, fits, steps - this.logic.heap.steps_left());
            }
            fits
        };
        for _ in 0..ALTERNATIVE_TRIES {
            let Some(index) = self.draw(choices, &mut weights, BLANKS, slack) else { break };
            if try_noting(self, index) {
                return true;
            }
        }
        for (index, choice) in choices.iter().enumerate().filter(|(index, _)| weights.get(*index) != Some(&0))
        {
            let is_forced = choice.cost > choices[0].cost + (slack.max(0) as usize + GRACE_BYTES) as u32;
            if is_forced && (self.draws == 0 || self.forced == FORCED_CHOICES) {
                break;
            }
            if self.logic.rng.below(CERTAIN as usize) as u32 >= self.scratch.experience.chance(&record, index)
            {
                continue;
            }
            self.forced += usize::from(is_forced);
            let fits = try_noting(self, index);
            self.forced -= usize::from(is_forced);
            if fits {
                return true;
            }
        }
        false
    }

    fn try_choice(&mut self, part: u32, choice: Choice, slack: i32, wanted: Term) -> bool {
        let (system, symbol) = (self.system, self.part(part).symbol);
        let rule = choice.rule.map(|rule| &system.program.rules[rule as usize]);
        self.logic.heap.spend(2);
        let is_denied = self.draws == 0 && (self.last_draws == 0 || choice.cost as usize > GRACE_BYTES);
        if is_denied || rule.is_some_and(|rule| !self.logic.heap.may_fit(&rule.typed, wanted)) {
            return false;
        }
        let (mark, parts, spare) = (self.logic.mark(), self.scratch.parts.len(), self.spare);
        // An alternative that makes the wanted type ever larger must leave draws for the others.
        let kept = if choice.cost > 0 && parts > 1 { self.draws / 4 } else { 0 };
        match self.draws {
            0 => self.last_draws -= 1,
            _ => self.draws -= 1 + kept,
        }
        let site = rule.map(|rule| Site { parent: part, rule, frame: self.logic.heap.frame(rule.variables) });
        let fits = site.as_ref().is_none_or(|site| fit_head(self, site, wanted)) && {
            self.expand(part, choice, slack);
            match &site {
                Some(site) => run_rule(self, site),
                None if *system.handling(symbol, choice.alt.into()) == Handling::Pass => {
                    self.pass(part, wanted)
                }
                None => visit_rest(self, part, None),
            }
        };
        self.draws += kept;
        if !fits {
            self.logic.undo(mark);
            self.scratch.parts.truncate(parts);
            (self.part(part).alt, self.spare) = (UNDRAWN, spare);
        }
        fits
    }

    fn pass(&mut self, part: u32, wanted: Term) -> bool {
        let mut cursor = self.cursor(part);
        while let Some((symbol, child)) = self.next_child(&mut cursor, None, Demand::ANY) {
            if self.system.typed[symbol.index()] && !self.visit(child, wanted) {
                return false;
            }
        }
        true
    }

    /// Draws a group or a repetition, so that the node gets as many more of `symbol` as are demanded.
    fn expand_hidden(&mut self, part: u32, symbol: Option<Symbol>, demand: Demand) {
        let (system, hidden) = (self.system, self.part(part).symbol);
        let (choices, alts) = (system.choices(hidden), &self.syntax[hidden].alts);
        let slack = self.part(part).slack + std::mem::take(&mut self.spare);
        let meets_demand = |choice: &Choice| {
            let (children, Some(symbol)) = (&alts[usize::from(choice.alt)].children, symbol) else {
                return true;
            };
            let count = children.iter().filter(|&&child| child == symbol).count();
            let may_have_more = || children.iter().any(|&child| system.yields(child, symbol));
            count <= demand.most
                && (count >= demand.least || may_have_more())
                && (demand.most > count
                    || !children
                        .iter()
                        .any(|&child| system.yields(child, symbol) && !self.syntax[child].nullable()))
        };
        let mut weights = self.weigh(choices, None, slack);
        let drawn = self.draw(choices, &mut weights, 0, slack).filter(|_| self.draws > 0).unwrap_or(0);
        let draws = if self.draws > 0 { &mut self.draws } else { &mut self.last_draws };
        *draws = draws.saturating_sub(1);
        let may_go_on = self.last_draws > 0;
        let fitting =
            std::iter::once(&choices[drawn]).chain(choices).find(|it| may_go_on && meets_demand(it));
        self.expand(part, *fitting.unwrap_or(&choices[0]), slack);
    }

    /// The part after `part` and all below it, within `top`.
    #[inline]
    fn after(&self, top: u32, mut part: u32) -> Option<u32> {
        let parts = &self.scratch.parts;
        while part != top {
            let parent = parts[part as usize].parent;
            if part + 1 < parts[parent as usize].children.end {
                return Some(part + 1);
            }
            part = parent;
        }
        None
    }

    /// Whether no step has come to anything below a hidden part.
    fn is_blank(&self, part: u32) -> bool {
        let Part { symbol, alt, children, text, .. } = &self.scratch.parts[part as usize];
        let is_open = *alt == UNDRAWN && text.is_none();
        is_open || (self.syntax.is_hidden(*symbol) && children.clone().all(|child| self.is_blank(child)))
    }

    #[inline]
    fn first_child(&self, part: u32) -> Option<u32> {
        self.scratch.parts[part as usize].children.clone().next()
    }
}

impl<'a> Walk<'a> for Sketch<'a> {
    type Node = u32;
    type Parent = u32;
    type Cursor = Cursor;

    const DRAWS: bool = true;

    #[inline]
    fn system(&self) -> &'a TypeSystem {
        self.system
    }

    #[inline]
    fn logic(&mut self) -> &mut Logic {
        self.logic
    }

    #[inline]
    fn cursor(&self, parent: u32) -> Cursor {
        Cursor { top: parent, next: self.first_child(parent) }
    }

    fn next_child(
        &mut self,
        cursor: &mut Cursor,
        wanted: Option<Symbol>,
        demand: Demand,
    ) -> Option<(Symbol, u32)> {
        while let Some(part) = cursor.next {
            let (system, symbol) = (self.system, self.part(part).symbol);
            let is_hidden = self.syntax.is_hidden(symbol);
            let is_wanted = match wanted {
                Some(wanted) => symbol == wanted || (is_hidden && system.yields(symbol, wanted)),
                None => system.matters[symbol.index()],
            };
            if is_wanted && is_hidden && self.part(part).alt == UNDRAWN {
                self.expand_hidden(part, wanted, demand);
            }
            let below = (is_wanted && is_hidden).then(|| self.first_child(part)).flatten();
            cursor.next = below.or_else(|| self.after(cursor.top, part));
            if is_wanted && !is_hidden {
                return Some((symbol, part));
            }
        }
        None
    }

    fn visit(&mut self, part: u32, wanted: Term) -> bool {
        let Part { symbol, alt, slack, .. } = *self.part(part);
        // A second step on one child can only be left to the check.
        if !self.system.typed[symbol.index()] || alt != UNDRAWN || self.part(part).text.is_some() {
            return true;
        }
        let spare = std::mem::take(&mut self.spare);
        let choices = self.system.choices(symbol);
        if !choices.is_empty() && nested(self, |this| this.try_choices(part, choices, slack + spare, wanted))
        {
            return true;
        }
        self.spare = spare;
        false
    }

    fn leave_out(&mut self, cursor: &mut Cursor, mut part: u32) -> bool {
        loop {
            part = self.part(part).parent;
            if part == cursor.top || !self.is_blank(part) {
                return false;
            }
            let alts = &self.syntax[self.scratch.parts[part as usize].symbol].alts;
            if let Some(empty) = alts.iter().position(|alt| alt.items.is_empty()) {
                (self.part(part).alt, self.part(part).children) = (empty as u16, 0..0);
                cursor.next = self.after(cursor.top, part);
                return true;
            }
        }
    }

    fn name(&mut self, part: u32) -> Option<Term> {
        let Part { symbol, text, .. } = &self.scratch.parts[part as usize];
        let text = text.as_ref().map(|text| &self.scratch.texts[text.start as usize..text.end as usize])?;
        Some(names::term(self.syntax, self.system, &mut self.logic.heap, *symbol, text))
    }

    fn may_rename(&self, part: u32) -> bool {
        self.scratch.parts[part as usize].text.is_none()
    }

    fn rename(&mut self, part: u32, name: Option<Term>) -> bool {
        let symbol = self.part(part).symbol;
        let is_drawn = names::draw(self.syntax, self.generator, &self.logic.heap, symbol, name);
        let (text, texts) = (&self.generator.text, &mut self.scratch.texts);
        if !is_drawn || !names::may_spell(self.syntax, symbol, text) {
            return false;
        }
        let start = texts.len() as u32;
        texts.extend_from_slice(text);
        self.spare -= text.len() as i32 - self.syntax[symbol].min_len as i32;
        self.scratch.parts[part as usize].text = Some(start..start + text.len() as u32);
        true
    }

    fn may_wait(&self, _: u32, _: Option<u32>) -> Option<NodeId> {
        Some(NO_NODE)
    }
}

/// Recurses no deeper than there were draws.
fn write_part(syntax: &Syntax, scratch: &Scratch, generator: &mut Generator, part: u32) -> bool {
    let Part { symbol, alt, children, text, .. } = &scratch.parts[part as usize];
    let rule = &syntax[*symbol];
    if let Some(text) = text {
        return names::write(
            syntax,
            generator,
            *symbol,
            &scratch.texts[text.start as usize..text.end as usize],
        );
    }
    if *alt != UNDRAWN && !rule.token {
        return generator.node(syntax, *symbol, usize::from(*alt), |generator, index, _| {
            write_part(syntax, scratch, generator, children.start + index as u32)
        });
    }
    let is_fixed = rule.layout || rule.min_len == rule.max_len;
    let slack = if is_fixed { 0 } else { generator.rng.skewed(TOKEN_SLACK) };
    generator.overdraft = if is_fixed { 0 } else { EDIT_OVERDRAFT };
    generator.expand(syntax, *symbol, slack);
    true
}
