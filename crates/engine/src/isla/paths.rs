//! Variables, free nonterminals and XPath steps.
//!
//! A `.` step filters the quantifier that binds its start, as a match expression would. A `..` step adds a
//! universal quantifier just inside that one. Equal paths share a variable.

use super::formula::Step;
use super::read::{Path, Word};
use super::resolve::{Pending, Resolver};
use super::{START, Slot, functions};
use crate::base::{Codec, Fault, suggestion};
use crate::grammar::{Grammar, Symbol};

impl Resolver<'_> {
    /// The slot of a node or an `int`.
    pub(super) fn variable(&mut self, path: &Path<'_>) -> Result<Slot, Fault> {
        let mut slot = self.root(&path.root)?;
        if slot == START && !path.steps.is_empty() {
            slot = self.free_variable("start", self.syntax.start, &path.root);
            self.pending[slot].only_scope = true;
        }
        path.steps.iter().try_fold(slot, |from, (word, number)| self.step(from, word, *number))
    }

    pub(super) fn node(&mut self, path: &Path<'_>) -> Result<Slot, Fault> {
        let slot = self.variable(path)?;
        let (name, span) = &path.root;
        self.variables[slot]
            .symbol
            .map(|_| slot)
            .ok_or_else(|| Fault::new(span.clone(), format!("`{name}` is a number, not a node")))
    }

    /// How the node at the end of `path` is read as a number, if it is one.
    pub(super) fn codec(&self, path: &Path<'_>, slot: Slot) -> Option<Codec> {
        let name = path.steps.last().map_or(path.root.0, |step| step.0.0);
        let own = || self.syntax[self.variables[slot].symbol?].codec;
        self.syntax
            .bit_field(name)
            .or_else(|| self.bit_fields.get(&slot).copied().filter(|_| path.steps.is_empty()))
            .or_else(own)
    }

    fn root(&mut self, word: &Word<'_>) -> Result<Slot, Fault> {
        let (name, span) = word;
        if let Some(&(_, slot)) = self.names.iter().rfind(|known| known.0 == *name) {
            return Ok(slot);
        }
        if !name.starts_with('<') {
            let bound = self.names.iter().map(|it| &*it.0).chain(self.constants.iter().map(|it| &*it.0));
            let constants = functions::names().filter(|name| functions::is_constant(name));
            let hint = suggestion(name, bound.chain(constants.map(|name| name as &str)));
            return Err(Fault::new(span.clone(), format!("no variable `{name}` is bound here{hint}")));
        }
        let symbol = self.syntax.resolve(name, span)?;
        Ok(if symbol == self.syntax.start { START } else { self.free_variable(name, symbol, word) })
    }

    fn free_variable(&mut self, name: &str, symbol: Symbol, first_use: &Word<'_>) -> Slot {
        self.free.iter().find(|known| known.0 == name).map(|known| known.1).unwrap_or_else(|| {
            let slot = self.declare(name, Some(symbol), None);
            self.pending[slot].span = first_use.1.clone();
            self.free.push((name.into(), slot));
            slot
        })
    }

    pub(super) fn step(
        &mut self,
        from: Slot,
        (name, span): &Word<'_>,
        number: Option<usize>,
    ) -> Result<Slot, Fault> {
        let grammar: &Grammar = self.syntax;
        let symbol = grammar.resolve(name, span)?;
        let (owner, origin) = (self.owners[from], self.variables[from].name.clone());
        let fault = |cause: String| Err(Fault::new(span.clone(), cause));
        let Some(parent) = self.variables[from].symbol else {
            return fault(format!("`{origin}` is a number, not a node"));
        };
        let Some(number) = number else {
            if !grammar.reaches(parent, symbol) {
                return fault(format!("`{name}` never occurs in `{}`", grammar[parent].name));
            }
            let same = |&&slot: &&Slot| {
                self.pending[slot].scope == from && self.variables[slot].symbol == Some(symbol)
            };
            return Ok(self.pending[owner].descents.iter().find(same).copied().unwrap_or_else(|| {
                let slot = self.declare(&format!("{origin}..{name}"), Some(symbol), None);
                self.pending[slot] = Pending { scope: from, span: span.clone(), ..Pending::default() };
                self.pending[owner].descents.push(slot);
                slot
            }));
        };
        if most_children(grammar, parent, symbol) < number {
            let which = if number == 1 { "a child".into() } else { format!("{number} children") };
            return fault(format!("`{}` never has {which} `{name}`", grammar[parent].name));
        }
        let skip = number - 1;
        let known = self.pending[owner]
            .steps
            .iter()
            .find(|step| (step.from, step.symbol, step.skip) == (from, symbol, skip));
        Ok(known.map(|step| step.to).unwrap_or_else(|| {
            let index = if skip == 0 { String::new() } else { format!("[{number}]") };
            let to = self.declare(&format!("{origin}.{name}{index}"), Some(symbol), Some(owner));
            self.pending[owner].steps.push(Step { from, symbol, skip, to });
            to
        }))
    }
}

/// An upper bound, exact unless the child stands in a group.
fn most_children(grammar: &Grammar, parent: Symbol, child: Symbol) -> usize {
    let (_, hidden) = grammar.visible_children(parent);
    if hidden.iter().any(|&group| grammar[group].children().any(|member| member == child)) {
        return usize::MAX;
    }
    grammar[parent]
        .alts
        .iter()
        .map(|alt| alt.children.iter().filter(|&&it| it == child).count())
        .max()
        .unwrap_or(0)
}
