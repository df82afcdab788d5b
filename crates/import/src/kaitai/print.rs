//! Merges the rules that are alike, names them, and writes the two files.

use std::collections::{HashMap, HashSet};

use super::rules::{Items, Mention, Rule, RuleId, Rules, mention, substitute};
use crate::folder::{ANY_BYTE, wrapped};
use crate::report::Warnings;

/// The grammar and the constraints.
pub(super) fn print(mut rules: Rules, start: RuleId, warnings: &mut Warnings) -> (String, String) {
    let all = reached(&rules, start);
    for &rule in &all {
        rules.0[rule].warnings.drain(..).for_each(|(place, text)| warnings.add(place, text));
    }
    let first = first_alike(&rules, &all);
    let mut kept: Vec<RuleId> = all.into_iter().filter(|rule| first[rule] == *rule).collect();
    let mut names = Names { first, ..Names::default() };
    names.choose(&rules, &kept);
    let mut parts: Vec<String> = Vec::new();
    for (_, part) in kept.iter().filter_map(|&rule| rules.0[rule].reference.as_ref()) {
        parts.extend(Some(names.write(&mention(*part))).filter(|it| !parts.contains(it)));
    }
    let (mut references, mut constraints) = (String::new(), Vec::new());
    for rule in kept.iter().map(|&rule| &rules.0[rule]) {
        references.extend(rule.reference.iter().map(|it| names.write(&it.0) + "\n"));
        constraints.extend(rule.constraints.iter().map(|it| names.write(it) + "\n"));
        names.write(&rule.text());
    }
    let mut bnf = String::new();
    if !parts.is_empty() {
        let root = names.write(&rules.0[start].alternatives[0][0]);
        let body = format!("{root} (<gap> ({}))* <gap>", parts.join(" | "));
        bnf += &format!("\n{}\n<gap> ::= {ANY_BYTE}*\n", wrapped("<start> ::=", body.split(' ')));
        references += "gap <gap>;\n";
        kept.retain(|&rule| rule != start);
    }
    for id in kept {
        bnf += &rule_text(id, &rules.0[id], &mut names);
    }
    let mut seen = HashSet::new();
    constraints.retain(|it| seen.insert(it.clone()));
    let sections = [references, constraints.join("\nand\n\n")];
    (bnf, sections.iter().filter(|it| !it.is_empty()).map(|it| format!("\n{it}")).collect())
}

/// In the order of reading: each rule, then the plain fields that it mentions, and then the rest, depth first.
pub(super) fn reached(rules: &Rules, start: RuleId) -> Vec<RuleId> {
    let (mut order, mut seen, mut open) = (Vec::new(), HashSet::from([start]), vec![start]);
    while let Some(rule) = open.pop() {
        let mut new = rules.0[rule].parts();
        new.retain(|&it| seen.insert(it));
        let (plain, others): (Vec<_>, Vec<_>) = new.into_iter().partition(|&it| {
            rules.0[it].name.contains('-') && rules.0[it].parts().iter().all(|other| seen.contains(other))
        });
        order.push(rule);
        order.extend(plain);
        open.extend(others.into_iter().rev());
    }
    order
}

/// For each rule, the first that says the same. Classes are split until their members mention the same classes.
fn first_alike(rules: &Rules, all: &[RuleId]) -> HashMap<RuleId, RuleId> {
    let shapes: Vec<_> = all.iter().map(|&rule| rules.0[rule].shape()).collect();
    let mut first: HashMap<RuleId, RuleId> = all.iter().map(|&rule| (rule, all[0])).collect();
    loop {
        let (mut classes, mut refined) = (HashMap::new(), HashMap::new());
        for (&rule, (shape, mentioned)) in all.iter().zip(&shapes) {
            let mentioned: Vec<RuleId> = mentioned.iter().map(|it| first[it]).collect();
            refined.insert(rule, *classes.entry((shape, mentioned)).or_insert(rule));
        }
        if refined == first {
            return first;
        }
        first = refined;
    }
}

#[derive(Default)]
struct Names {
    first: HashMap<RuleId, RuleId>,
    /// By rule, and bit field if it is one.
    given: HashMap<(RuleId, Option<String>), String>,
    taken: HashSet<String>,
    /// The rules whose value a term reads, in the texts written so far.
    read: HashSet<RuleId>,
}

impl Names {
    fn choose(&mut self, rules: &Rules, kept: &[RuleId]) {
        self.taken.insert("gap".into());
        let mut counts: HashMap<&str, usize> = HashMap::new();
        kept.iter().for_each(|&rule| *counts.entry(&rules.0[rule].name).or_default() += 1);
        for &id in kept {
            let Rule { name, hint, .. } = &rules.0[id];
            let name = match hint {
                Some(hint) if counts[&**name] > 1 => self.fresh(&format!("{name}-{hint}")),
                _ => self.fresh(name),
            };
            self.given.insert((id, None), name);
        }
    }

    fn fresh(&mut self, wish: &str) -> String {
        let mut options = [wish.to_owned()].into_iter().chain((2..).map(|number| format!("{wish}-{number}")));
        options.find(|name| self.taken.insert(name.clone())).unwrap_or_default()
    }

    fn write(&mut self, text: &str) -> String {
        substitute(text, |Mention { rule, is_read, bits }| {
            let key = (self.first[&rule], bits.map(String::from));
            self.read.extend(is_read.then_some(key.0));
            if !self.given.contains_key(&key) {
                let name = self.fresh(bits.unwrap_or_default());
                self.given.insert(key.clone(), name);
            }
            self.given[&key].clone()
        })
    }
}

fn rule_text(id: RuleId, rule: &Rule, names: &mut Names) -> String {
    let unread = rule.unread.as_ref().filter(|_| !names.read.contains(&id));
    let mut alternatives: Vec<Items> = Vec::new();
    for items in unread.unwrap_or(&rule.alternatives) {
        let items = items.iter().map(|item| names.write(item)).collect();
        if !alternatives.contains(&items) {
            alternatives.push(items);
        }
    }
    // A type's rule begins a paragraph, with those of its fields.
    let space = if rule.name.contains('-') { "" } else { "\n" };
    let head = format!("{}{} ::=", rule.attribute, names.write(&mention(id)));
    let line = |head: &str, items: &[String]| match items {
        [] => format!("{head} \"\""),
        _ => wrapped(head, items.iter().map(String::as_str)),
    };
    let (before, after) = shared_ends(&alternatives);
    let lines = |first: &str| {
        let heads = [first].into_iter().chain(std::iter::repeat("    |"));
        let lines = heads.zip(&alternatives).map(|(head, it)| line(head, &it[before..it.len() - after]));
        lines.collect::<Vec<_>>().join("\n")
    };
    let any = &alternatives[0];
    let text = if before + after > 0 {
        let start = wrapped(&head, any[..before].iter().map(String::as_str));
        format!(
            "{start}\n{}\n{}",
            lines("    ("),
            wrapped("    )", any[any.len() - after..].iter().map(String::as_str))
        )
    } else if alternatives.iter().all(|items| items.len() == 1) {
        let words = alternatives.iter().flat_map(|items| ["|", &items[0]]).skip(1);
        wrapped(&head, words)
    } else {
        lines(&head)
    };
    format!("{space}{text}\n")
}

/// How many items all of several alternatives start with, and how many they end with.
fn shared_ends(alternatives: &[Items]) -> (usize, usize) {
    let [first, _, ..] = alternatives else { return (0, 0) };
    let shortest = alternatives.iter().map(Vec::len).min().unwrap_or_default();
    let before = (0..shortest).take_while(|&at| alternatives.iter().all(|it| it[at] == first[at])).count();
    let is_shared =
        |back: &usize| alternatives.iter().all(|it| it[it.len() - back] == first[first.len() - back]);
    let after = (1..=shortest - before).take_while(is_shared).count();
    // Braces direct the parser best from within the sequence of the fields that they read.
    let parts_braces = |items: &Items| {
        let (start, rest) = items.split_at(before);
        let (middle, end) = rest.split_at(rest.len() - after);
        reads(middle, start) || reads(end, middle)
    };
    if alternatives.iter().any(parts_braces) { (0, 0) } else { (before, after) }
}

/// Whether braces among `later` name a rule of `earlier`.
fn reads(later: &[String], earlier: &[String]) -> bool {
    let braces = || later.iter().filter_map(|item| Some(item.split_once('{')?.1));
    let mut names = earlier.iter().filter_map(|item| item.trim_start_matches('(').split_once(['>', ':']));
    names.any(|(name, _)| braces().any(|term| term.contains(&format!("{name}>"))))
}
