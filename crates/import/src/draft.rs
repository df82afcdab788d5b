//! A grammar on its way to BNF, and the steps that all formats share: find the start, and drop what is of no use.

use std::collections::VecDeque;

use super::ADDED_START;
use super::expr::Expr;
use super::report::{Place, Refusal, Warnings, excerpt};
use engine::base::{Map, suggestion};
use engine::grammar::components;

pub(super) struct Rule {
    pub name: String,
    pub body: Expr,
    pub layout: bool,
    pub longest: bool,
    pub seeded: bool,
    /// It is one of [`Draft::blanks`].
    pub is_blank: bool,
    /// Where the rule that it comes from stands.
    pub place: Place,
}

impl Rule {
    pub fn rewrite(&mut self, mut change: impl FnMut(Expr) -> Expr) {
        self.body = std::mem::replace(&mut self.body, Expr::NEVER).rewrite(&mut change);
    }

    /// Takes out `@longest`, `-` and `!`, and returns whether there were any.
    pub fn drop_guards(&mut self) -> bool {
        let before = self.body.clone();
        self.rewrite(|part| match part {
            Expr::Except(base, _) => *base,
            Expr::NotBefore(_) => Expr::EMPTY,
            _ => part,
        });
        std::mem::take(&mut self.longest) || self.body != before
    }
}

#[derive(Default)]
pub(super) struct Draft {
    pub rules: Vec<Rule>,
    /// Names that derive nothing, but stay with all that needs them, so that `@replace` can give them a rule.
    pub blanks: Vec<(String, Place)>,
    numbers: Map<String, usize>,
}

impl Draft {
    /// Adds alternatives to the rule of that name, which it makes if need be.
    pub fn add(&mut self, name: &str, body: Expr, place: Place) -> &mut Rule {
        let number = *self.numbers.entry_ref(name).or_insert(self.rules.len());
        if number == self.rules.len() {
            let (layout, longest, seeded, is_blank) = Default::default();
            self.rules.push(Rule { name: name.into(), body, layout, longest, seeded, is_blank, place });
        } else {
            let mut alts = std::mem::replace(&mut self.rules[number].body, Expr::NEVER).into_alts();
            alts.extend(body.into_alts());
            self.rules[number].body = if alts.len() == 1 { alts.remove(0) } else { Expr::Choice(alts) };
        }
        &mut self.rules[number]
    }

    pub fn number(&self, name: &str) -> Option<usize> {
        self.numbers.get(name).copied()
    }

    /// Puts the rules from number `first` on in the order of their places.
    pub fn sort_from(&mut self, first: usize) {
        self.rules[first..].sort_by_key(|rule| rule.place);
        self.renumber();
    }

    fn renumber(&mut self) {
        self.numbers =
            self.rules.iter().enumerate().map(|(number, rule)| (rule.name.clone(), number)).collect();
    }

    /// A rule that is nothing but its `helper` takes that one's body and its place in all other rules.
    pub fn absorb(&mut self, helper: impl Fn(&str) -> String) {
        let mut heirs = Map::default();
        for heir in 0..self.rules.len() {
            let name = helper(&self.rules[heir].name);
            if let Some(helper) = self.number(&name).filter(|_| self.rules[heir].body == Expr::name(&name)) {
                self.rules[heir].body = std::mem::replace(&mut self.rules[helper].body, Expr::NEVER);
                self.rules[heir].longest = self.rules[helper].longest;
                heirs.insert(name, self.rules[heir].name.clone());
            }
        }
        for rule in &mut self.rules {
            rule.rewrite(|part| match &part {
                Expr::Name(name) if let Some(heir) = heirs.get(name) => Expr::name(heir),
                _ => part,
            });
        }
    }

    /// The rule that the user named, with or without its brackets.
    pub fn named_start(&self, name: &str) -> Result<usize, Refusal> {
        let name = name.strip_prefix('<').and_then(|it| it.strip_suffix('>')).unwrap_or(name);
        self.number(name).ok_or_else(|| {
            let hint = suggestion(name, self.rules.iter().map(|rule| &*rule.name));
            Refusal::new(Place::default(), format!("there is no rule `{name}` to start from{hint}"))
        })
    }

    /// For each rule, the rules that it uses.
    pub fn uses(&self) -> Vec<Vec<usize>> {
        let used = |rule: &Rule| rule.body.names().into_iter().filter_map(|name| self.number(name)).collect();
        self.rules.iter().map(used).collect()
    }

    /// Of the rules that nothing leads to from outside their own recursion, the one that reaches most.
    /// One that is `favoured` wins if it reaches at least half as much.
    pub fn likely_start(&self, favoured: impl Fn(&Rule) -> bool) -> Option<usize> {
        /// Each costs a walk over the grammar.
        const MAX_CANDIDATES: usize = 256;
        let uses = self.uses();
        let mut component_of = vec![0; uses.len()];
        for (number, members) in components(&uses).into_iter().enumerate() {
            members.into_iter().for_each(|member| component_of[member] = number);
        }
        let mut entered = vec![false; uses.len()];
        for (user, used) in uses.iter().enumerate() {
            used.iter().for_each(|&it| entered[component_of[it]] |= component_of[it] != component_of[user]);
        }
        let score = |&rule: &usize| {
            let reach = reached(&uses, rule).into_iter().filter(|&it| it).count();
            std::cmp::Reverse(if favoured(&self.rules[rule]) { 2 * reach + 1 } else { reach })
        };
        (0..uses.len()).filter(|&rule| !entered[component_of[rule]]).take(MAX_CANDIDATES).min_by_key(score)
    }

    /// A rule's name for a message. The added start rule goes by that of the user's rule which it stands for.
    pub fn written_name(&self, number: usize) -> &str {
        let Rule { name, place, .. } = &self.rules[number];
        if name != ADDED_START {
            return name.trim_start_matches('\0');
        }
        self.rules
            .iter()
            .find(|rule| rule.place == *place && rule.name != *name)
            .map_or("start", |rule| &rule.name)
    }

    /// Says which rules are left out because `start` does not lead to them. Those that only such rules use go unsaid.
    pub fn report_unreached(&self, start: usize, warnings: &mut Warnings) {
        let uses = self.uses();
        let mut explained = reached(&uses, start);
        let from = excerpt(&self.rules[start].name);
        for first in components(&uses).into_iter().rev().filter_map(|members| members.into_iter().min()) {
            if !explained[first] {
                let Rule { name, place, .. } = &self.rules[first];
                warnings.add(
                    *place,
                    format!("`{name}` is left out: the start rule `{from}` does not lead to it"),
                );
                mark_reached(&uses, first, &mut explained);
            }
        }
    }

    /// Keeps the rules and alternatives that can be part of an input.
    ///
    /// A name without a rule derives nothing, so that every input of the BNF is one of the original.
    pub fn prune(&mut self, start: &str) -> Result<(), Refusal> {
        let (start, productive) = (self.number(start).unwrap_or(0), self.productive_if(false));
        if !productive[start] {
            let cause =
                "the start rule derives no text: every alternative recurses without end or cannot match";
            return Err(Refusal::new(self.rules[start].place, cause));
        }
        for rule in &mut self.rules {
            rule.rewrite(|part| match &part {
                Expr::Name(name) if !self.numbers.get(name).is_some_and(|&it| productive[it]) => Expr::NEVER,
                _ => part,
            });
        }
        let mut reached = reached(&self.uses(), start).into_iter();
        self.rules.retain(|_| reached.next() == Some(true));
        self.renumber();
        Ok(())
    }

    /// Says which rules can never end, whatever the names without a rule stand for.
    pub fn report_endless(&self, warnings: &mut Warnings) {
        for (rule, _) in self.rules.iter().zip(self.productive_if(true)).filter(|(_, ends)| !ends) {
            warnings.add(rule.place, format!("`{}` derives no text; what needs it is left out", rule.name));
        }
    }

    /// For each rule, whether an input can hold it.
    pub fn usable(&self, start: usize, missing_rules_are: bool) -> Vec<bool> {
        let productive = self.productive_if(missing_rules_are);
        let derives = |name: &str| self.number(name).map_or(missing_rules_are, |it| productive[it]);
        let used = |rule: &Rule| {
            let body = rule.body.clone().rewrite(&mut |part| match &part {
                Expr::Name(name) if !derives(name) => Expr::NEVER,
                _ => part,
            });
            body.names().into_iter().filter_map(|name| self.number(name)).collect()
        };
        let mut usable = reached(&self.rules.iter().map(used).collect::<Vec<_>>(), start);
        usable[start] &= productive[start];
        usable
    }

    fn productive_if(&self, missing_rules_are: bool) -> Vec<bool> {
        let mut users = vec![Vec::new(); self.rules.len()];
        for (user, used) in self.uses().into_iter().enumerate() {
            used.into_iter().for_each(|it| users[it].push(user));
        }
        let (mut productive, mut waiting) = (vec![false; users.len()], vec![true; users.len()]);
        let mut open: VecDeque<usize> = (0..users.len()).rev().collect();
        while let Some(rule) = open.pop_front() {
            waiting[rule] = false;
            if self.rules[rule].is_blank
                || self.rules[rule]
                    .body
                    .derives(&|name| self.number(name).map_or(missing_rules_are, |it| productive[it]))
            {
                productive[rule] = true;
                let woken =
                    |user: &&usize| !productive[**user] && !std::mem::replace(&mut waiting[**user], true);
                open.extend(users[rule].iter().filter(woken));
            }
        }
        productive
    }
}

/// A name for a helper rule, when there are `earlier` ones of its kind.
pub(super) fn numbered(name: &str, earlier: usize) -> String {
    if earlier == 0 { name.into() } else { format!("{name}-{}", earlier + 1) }
}

fn reached(uses: &[Vec<usize>], from: usize) -> Vec<bool> {
    let mut reached = vec![false; uses.len()];
    mark_reached(uses, from, &mut reached);
    reached
}

fn mark_reached(uses: &[Vec<usize>], from: usize, reached: &mut [bool]) {
    let mut open = vec![from];
    while let Some(rule) = open.pop() {
        if !std::mem::replace(&mut reached[rule], true) {
            open.extend(&uses[rule]);
        }
    }
}
