//! The rule that follows from where a phrase is valid: it lies in one of a few forms, with no barrier in between.

use std::collections::BTreeSet;

use super::Nesting;
use crate::learn::catalogue::{literal, place};
use crate::learn::lab::Lab;
use crate::learn::samples::Survey;
use crate::learn::scoping::cover::cover;
use crate::learn::scoping::prober::above;
use crate::learn::scoping::{LEAST_REJECTIONS, Rule};
use engine::grammar::{Grammar, Item, Symbol};
use engine::tree::{NodeId, ROOT, Tree};

const LETTER: &str =
    r#"re.union(re.range("a", "z"), re.range("A", "Z"), re.range("0", "9"), str.to_re("_"))"#;

/// The nodes of a nonterminal, or those of them that start with a keyword. That tells alternatives apart however
/// the grammar writes them.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Form {
    /// In lower case, if the grammar takes it in any.
    keyword: Option<Vec<u8>>,
    symbol: Symbol,
}

pub(super) fn is_letter(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

impl Form {
    pub fn with_keyword(survey: &Survey, tree: &Tree, node: NodeId) -> Option<Self> {
        let word =
            tree.text(node).split(|&byte| !is_letter(byte)).next().filter(|it| survey.is_keyword(it))?;
        let keyword = if survey.ignores_case(word) { word.to_ascii_lowercase() } else { word.into() };
        Some(Self { keyword: Some(keyword), symbol: tree[node].symbol })
    }

    fn label(&self, grammar: &Grammar) -> String {
        let keyword = self.keyword.as_ref().map(|it| format!("`{}` ", String::from_utf8_lossy(it)));
        keyword.unwrap_or_default() + &place::name(grammar, self.symbol)
    }

    /// That `variable` starts with the keyword, or with a longer word.
    fn prefix(&self, survey: &Survey, variable: &str) -> Option<String> {
        let keyword = self.keyword.as_ref()?;
        let text =
            if survey.ignores_case(keyword) { format!("fold_case({variable})") } else { variable.into() };
        Some(format!("str.prefixof({}, {text})", literal(keyword, false)))
    }

    /// A quantifier over the form's nodes, up to the bracket and the excuses before its conclusion.
    fn head(&self, survey: &Survey) -> String {
        let (grammar, keyword) = (survey.grammar(), self.keyword.as_deref().unwrap_or_default());
        let name = place::name(grammar, self.symbol);
        let alts = grammar[self.symbol].alts.iter().enumerate();
        let mut own =
            alts.filter(|it| matches!(it.1.items.first(), Some(Item::Text(text)) if **text == *keyword));
        match (own.next().and_then(|it| place::pattern(grammar, self.symbol, it.0, None)), own.next()) {
            (Some(pattern), None) => format!("forall {name} it=\"{pattern}\" in start:\n  ("),
            _ => format!(
                "forall {name} it in start:\n  (not {} or\n   str.in_re(str.at(it, {}), {LETTER}) or\n   ",
                self.prefix(survey, "it").unwrap_or_default(),
                keyword.len()
            ),
        }
    }
}

/// The forms of the nodes above `node`, the nearest first.
pub(super) fn context(survey: &Survey, tree: &Tree, node: NodeId) -> Vec<Form> {
    let outer = above(survey.grammar(), tree, node).filter(|&it| it != ROOT);
    let forms = outer.flat_map(|it| {
        // A list starts as its first item does, which says nothing of the others.
        let is_own = |child| {
            !survey.grammar()[tree[child].symbol].recursive || tree.span(child).start > tree.span(it).start
        };
        let keyed = Form::with_keyword(survey, tree, it)
            .filter(|_| tree.visible_children(survey.grammar(), it).all(is_own));
        [Some(Form { keyword: None, symbol: tree[it].symbol }), keyed]
    });
    forms.flatten().collect()
}

fn below(barrier: Option<Symbol>, context: &[Form]) -> Vec<Form> {
    let forms: BTreeSet<&Form> = context.iter().take_while(|it| Some(it.symbol) != barrier).collect();
    forms.into_iter().cloned().collect()
}

impl Nesting {
    pub fn rule(&self, lab: &Lab<'_>) -> Option<Rule<'_>> {
        let (survey, mut valid) = (&lab.survey, BTreeSet::new());
        for tree in lab.samples.valid.iter().map(|it| &it.tree) {
            let nodes = tree.subtree(ROOT).filter(|&it| tree[it].symbol == self.form.symbol);
            let own = nodes.filter(|&it| Form::with_keyword(survey, tree, it).as_ref() == Some(&self.form));
            valid.extend(own.map(|node| context(survey, tree, node)));
        }
        let rejected: Vec<Vec<Form>> =
            self.rejected.iter().map(|it| context(survey, &it.0.tree, it.1)).collect();
        let barriers: BTreeSet<Option<Symbol>> =
            rejected.iter().flatten().map(|it| Some(it.symbol)).chain([None]).collect();
        let accounts = barriers.into_iter().filter_map(|barrier| {
            let options = |context: &Vec<Form>| below(barrier, context);
            let holders = cover(valid.iter().collect(), rejected.iter().collect(), options, |_| 1.0)?;
            let is_outside = |&at: &usize| !options(&rejected[at]).iter().any(|it| holders.contains(it));
            let explained: Vec<usize> = (0..rejected.len()).filter(is_outside).collect();
            Some((explained, holders, barrier))
        });
        let (explained, holders, barrier) =
            accounts.min_by_key(|it| (std::cmp::Reverse(it.0.len()), it.1.len()))?;
        // Where many rejections are left, the cause is not the nesting.
        (explained.len() >= LEAST_REJECTIONS && 4 * explained.len() >= 3 * rejected.len()).then(|| Rule {
            text: self.text(survey, &holders, barrier),
            grounds: explained.into_iter().map(|at| &self.rejected[at].0).collect(),
        })
    }

    fn text(&self, survey: &Survey, holders: &[Form], barrier: Option<Symbol>) -> String {
        let grammar = survey.grammar();
        let barrier = barrier.map(|it| place::name(grammar, it));
        let claims = holders.iter().rev().map(|holder| {
            let mut tests = vec!["inside(it, outer)".to_string()];
            tests.extend(holder.prefix(survey, "outer"));
            tests.extend(barrier.iter().map(|it| format!("level(\"GE\", \"{it}\", it, outer)")));
            format!(
                "exists {} outer in start: ({})",
                place::name(grammar, holder.symbol),
                tests.join(" and ")
            )
        });
        let labels: Vec<String> = holders.iter().map(|it| it.label(grammar)).collect();
        let between = barrier.as_ref().map(|it| format!(", with no {it} in between")).unwrap_or_default();
        format!(
            "# Each {} is inside a {}{between}.\n{}{})",
            self.form.label(grammar),
            labels.join(" or a "),
            self.form.head(survey),
            claims.collect::<Vec<_>>().join(" or\n   ")
        )
    }
}
