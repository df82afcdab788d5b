//! How a role or a path is written in ISLa.

use super::text::{closing_bracket, escaped, finish, inert, replace_variable};
use crate::learn::samples::{Role, Step};
use engine::grammar::{Grammar, Item, Symbol};
use engine::isla::{Formula, read_formula};
use engine::parse::Syntax;

pub(in crate::learn) fn name(grammar: &Grammar, symbol: Symbol) -> String {
    inert(&grammar[symbol].name)
}

/// As in `<header>.<byte>[2]`.
pub(in crate::learn) fn path(grammar: &Grammar, steps: &[Step]) -> String {
    let steps = steps.iter().map(|step| match step.nth {
        0 => name(grammar, step.child),
        nth => format!("{}[{}]", name(grammar, step.child), nth + 1),
    });
    steps.collect::<Vec<_>>().join(".")
}

/// For a title.
pub(in crate::learn) fn label(grammar: &Grammar, role: Role) -> String {
    match role {
        Role::Every(symbol) => name(grammar, symbol),
        Role::Shaped(step, alt) => {
            format!("{} in alternative {} of {}", path(grammar, &[step]), alt + 1, name(grammar, step.parent))
        }
        Role::Child(step) => {
            format!("{}.{}", name(grammar, step.parent), path(grammar, &[step]))
        }
        Role::Listed(parent, child) => format!("{} of {}", name(grammar, child), name(grammar, parent)),
    }
}

/// The match expression for an alternative, which binds the child of `step` to `variable`.
pub(super) fn shape(grammar: &Grammar, step: Step, alt: usize, variable: &str) -> String {
    spell(grammar, step.parent, alt, Some((step, variable)))
}

/// The match expression for an alternative, which may bind a child. `None` if it has none that takes in just that.
pub(in crate::learn) fn pattern(
    grammar: &Syntax,
    parent: Symbol,
    alt: usize,
    binding: Option<(Step, &str)>,
) -> Option<String> {
    let is_plain =
        grammar[parent].alts[alt].children.iter().all(|&it| !grammar[it].hidden || grammar[it].max_len == 0);
    let text = is_plain.then(|| spell(grammar, parent, alt, binding))?;
    let formula =
        read_formula(grammar, &finish(&format!("forall {} y=\"{text}\": true", name(grammar, parent))));
    let is_one = matches!(formula, Ok((Formula::Trees(forall), _)) if forall.patterns.len() == 1);
    (is_one && !text.contains('[')).then_some(text)
}

fn spell(grammar: &Grammar, parent: Symbol, alt: usize, binding: Option<(Step, &str)>) -> String {
    let mut seen = 0;
    let items = grammar[parent].alts[alt].items.iter().map(|item| match item {
        Item::Text(text) => escaped(text, grammar.binary),
        // A look ahead has no text.
        &Item::Rule(child) if grammar[child].hidden => String::new(),
        &Item::Rule(child) => {
            let Some((step, variable)) = binding else { return name(grammar, child) };
            seen += u8::from(child == step.child);
            if child == step.child && seen == step.nth + 1 {
                format!("{{{} {variable}}}", name(grammar, child))
            } else {
                name(grammar, child)
            }
        }
    });
    items.collect()
}

/// A quantifier whose nonterminal is still a placeholder.
pub(super) struct Binder<'a> {
    /// The text up to the placeholder, which ends with `forall ` or `exists `.
    before: &'a str,
    pub variable: &'a str,
    pub scope: &'a str,
    /// All that follows the colon.
    after: &'a str,
}

impl<'a> Binder<'a> {
    /// `None` if the placeholder at `at` is not that of a quantifier.
    pub fn at(text: &'a str, at: usize) -> Option<Self> {
        let before = Some(&text[..at]).filter(|it| it.ends_with("forall ") || it.ends_with("exists "))?;
        let (_, rest) = text[at..].split_once("> ")?;
        let mut in_name = false;
        let colon = rest.find(|c| {
            in_name = c == '<' || (in_name && c != '>');
            c == ':' && !in_name
        })?;
        let (variable, scope) = rest[..colon].split_once(" in ").unwrap_or((&rest[..colon], "start"));
        Some(Self { before, variable: variable.trim(), scope: scope.trim(), after: &rest[colon + 1..] })
    }

    /// The text with the quantifier ranging over `role`, and what stands for the variable in it.
    pub fn over(&self, grammar: &Grammar, role: Role) -> (String, String) {
        let Self { before, variable, scope, after } = *self;
        let (parent, child) = (format!("{variable}_parent"), name(grammar, role.symbol()));
        let text = match role {
            Role::Every(_) => format!("{before}{child} {variable} in {scope}:{after}"),
            Role::Child(step) => {
                let operand = format!("{variable}.{}", path(grammar, &[step]));
                let (symbol, after) =
                    (name(grammar, step.parent), replace_variable(after, variable, &operand));
                return (format!("{before}{symbol} {variable} in {scope}:{after}"), operand);
            }
            Role::Shaped(step, alt) => {
                let (symbol, shape) =
                    (name(grammar, step.parent), shape(grammar, step, alt.into(), variable));
                format!("{before}{symbol} {parent}=\"{shape}\" in {scope}:{after}")
            }
            Role::Listed(list, item) => {
                let keyword = &before[before.len() - "forall ".len()..];
                let head = format!(
                    "{before}{} {parent} in {scope}: {keyword}{child} {variable} in {parent}:",
                    name(grammar, list)
                );
                let is_above_item =
                    |&other: &Symbol| grammar[other].children().any(|it| grammar.reaches(it, item));
                if !grammar.visible_children(list).0.iter().any(is_above_item) {
                    return (head + after, variable.into());
                }
                let (body, rest) = after.split_at(closing_bracket(after));
                let joint = if keyword == "forall " { "implies" } else { "and" };
                format!("{head} (direct_child({variable}, {parent}) {joint}{body}){rest}")
            }
        };
        (text, variable.into())
    }
}
