//! The rules of the spec while it is being made.
//!
//! A type is translated anew wherever it is used, so many rules come out alike. Until those are merged no rule has its
//! final name, and texts mention a rule by its number, between two control characters.

use std::collections::HashSet;

use crate::report::Place;

pub(super) type RuleId = usize;
/// The items of a sequence.
pub(super) type Items = Vec<String>;
/// The way from `<start>` down to a node.
pub(super) type Path = Vec<Step>;

const OPEN: char = '\u{1}';
const CLOSE: char = '\u{2}';

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Step {
    pub rule: RuleId,
    /// A bit field of that rule, in place of the rule.
    pub bits: Option<String>,
    /// To any item of a repetition. Only a path from within that item can take this step.
    pub is_repeated: bool,
}

#[derive(Default)]
pub(super) struct Rule {
    pub name: String,
    /// Added to the name if another rule has that too.
    pub hint: Option<String>,
    pub attribute: &'static str,
    pub alternatives: Vec<Items>,
    /// The alternatives for a number that no term reads, with those of its enum set apart.
    pub unread: Option<Vec<Items>>,
    /// Each with its title.
    pub constraints: Vec<String>,
    /// The declaration that makes this number place a part, and that part.
    pub reference: Option<(String, RuleId)>,
    pub warnings: Vec<(Place, String)>,
}

#[derive(Default)]
pub(super) struct Rules(pub Vec<Rule>);

pub(super) struct Mention<'a> {
    pub rule: RuleId,
    /// A term reads its value.
    pub is_read: bool,
    pub bits: Option<&'a str>,
}

pub(super) fn mention(rule: RuleId) -> String {
    format!("<{OPEN}{rule}::{CLOSE}>")
}

impl Step {
    pub fn to(rule: RuleId, is_repeated: bool) -> Self {
        Self { rule, bits: None, is_repeated }
    }

    /// Without the angle brackets.
    pub fn name(&self, is_read: bool) -> String {
        let (mark, bits) = (if is_read { "read" } else { "" }, self.bits.as_deref().unwrap_or_default());
        format!("{OPEN}{}:{mark}:{bits}{CLOSE}", self.rule)
    }
}

/// `text` with each mention replaced.
pub(super) fn substitute(text: &str, mut replace: impl FnMut(Mention<'_>) -> String) -> String {
    let mut result = String::new();
    for (index, piece) in text.split([OPEN, CLOSE]).enumerate() {
        let mut fields = piece.split(':');
        match fields.next().and_then(|number| number.parse().ok()).filter(|_| index % 2 == 1) {
            Some(rule) => {
                let is_read = fields.next() == Some("read");
                result +=
                    &replace(Mention { rule, is_read, bits: fields.next().filter(|it| !it.is_empty()) });
            }
            None => result += piece,
        }
    }
    result
}

/// What `text` says apart from its mentions, and the rules that those are of.
fn shape(text: &str) -> (String, Vec<RuleId>) {
    let mut mentioned = Vec::new();
    let shape = substitute(text, |it| {
        mentioned.push(it.rule);
        it.bits.unwrap_or_default().into()
    });
    (shape, mentioned)
}

impl Rule {
    /// All that it says.
    pub fn text(&self) -> String {
        let alternatives: Vec<String> = self.alternatives.iter().map(|items| items.join(" ")).collect();
        let reference = self.reference.as_ref().map_or("", |it| &it.0);
        [&self.name, self.attribute, &alternatives.join("|"), &self.constraints.concat(), reference]
            .join("\n")
    }

    /// The rules that it is made of, as opposed to those that its terms read.
    pub fn parts(&self) -> Vec<RuleId> {
        let mut parts = Vec::new();
        substitute(&self.text(), |it| {
            parts.extend((!it.is_read).then_some(it.rule));
            String::new()
        });
        parts
    }

    pub fn shape(&self) -> (String, Vec<RuleId>) {
        shape(&self.text())
    }
}

impl Rules {
    pub fn add(&mut self, name: impl Into<String>, alternatives: Vec<Items>) -> RuleId {
        self.0.push(Rule { name: name.into(), alternatives, ..Rule::default() });
        self.0.len() - 1
    }

    /// If the two texts will be the same once rules are merged: the pairs of rules that then are one.
    pub fn twins(&self, one: &str, other: &str) -> Option<HashSet<(RuleId, RuleId)>> {
        let (mut assumed, mut open) = (HashSet::new(), vec![(shape(one), shape(other))]);
        while let Some((one, other)) = open.pop() {
            if one.0 != other.0 {
                return None;
            }
            for (one, other) in one.1.into_iter().zip(other.1) {
                if one != other && assumed.insert((one, other)) {
                    open.push((self.0[one].shape(), self.0[other].shape()));
                }
            }
        }
        Some(assumed)
    }
}
