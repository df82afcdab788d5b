//! ANTLR 4. Its parser reads tokens and BNF reads bytes, so the lexer's choices become guards on the tokens' rules.

mod blocks;
mod comments;
mod dfa;
mod follow;
mod keyword;
mod lexeme;
mod lexer;
mod merge;
mod modes;
mod munch;
mod nfa;
mod operators;
mod parser;
mod pattern;
mod read;
mod scan;
mod skips;
mod spell;
mod stack;
mod syntax;
mod tokens;
mod words;

use parser::{Literals, Parser};
pub(super) use read::has_header;
pub(super) use scan::Words;
use syntax::{Command, DEFAULT_MODE, MAX_NAME, Node, Rule};

use super::draft::Draft;
use super::expr::Expr;
use super::report::{Place, Refusal, Warnings};
use super::{ADDED_START, Read};
use engine::base::Source;

const LEGEND: &str = "\
# `<_>` is the skipped text after a token.
# `@longest`, `-` and `!` stand for the lexer's rule that the longest match wins, and of those the first.
";

pub(super) fn read(
    sources: &mut Vec<Source>,
    start: Option<&str>,
    find: &mut dyn FnMut(&str) -> Option<Source>,
    warnings: &mut Warnings,
) -> Result<Read, Refusal> {
    let (mut lexical, mut rules): (Vec<_>, Vec<_>) =
        merge::rules(sources, find, warnings)?.into_iter().partition(Rule::is_lexical);
    if let Some(first) = lexical.first().filter(|_| rules.is_empty()) {
        warnings.add(
            first.place,
            "there are no parser rules, so any row of tokens is an input; give the parser's file too",
        );
        let any = Node::Repeat { item: Node::Any.into(), optional: true, loops: true, greedy: true };
        rules.push(added_rule("tokens".into(), any, first.place, None));
    }
    let start = choose_start(&rules, start, warnings)?;
    let blocks = blocks::take(&mut rules, &mut lexical, warnings);
    comments::complete(&mut lexical, warnings);
    let literals = name_literals(&rules, &mut lexical);
    let (mut draft, mut texts) = (Draft::default(), Draft::default());
    let mut tokens = lexer::lexer(&lexical, &mut texts, warnings)?;
    let Rule { name, place, .. } = &rules[start];

    Parser::new(&rules, &literals, &mut tokens, &mut draft, warnings).write(start)?;
    draft.add(ADDED_START, Expr::sequence([tokens.preamble(), Expr::name(name)]), *place);

    draft.add("EOF", Expr::end_of_input(), *place);
    let parser_rules = draft.rules.len();
    let blocks = blocks.map(|place| blocks::Blocks::new(&mut tokens, &mut draft, place));
    tokens.write(&mut draft).ok_or_else(|| lexeme::too_large(Place::default()))?;
    for rule in texts.rules {
        draft.add(&rule.name, rule.body, rule.place).longest = rule.longest;
    }
    // A token stands with the rules for its text, in the order of the files.
    draft.sort_from(parser_rules);
    draft.absorb(|rule| format!("{rule}-text"));
    words::move_skipped_text_out(&mut draft);
    if let Some(blocks) = blocks {
        blocks.declare(&mut draft);
    }
    Ok(Read { format: "ANTLR 4", draft, start: ADDED_START.into(), legend: LEGEND })
}

fn choose_start(rules: &[Rule], named: Option<&str>, warnings: &mut Warnings) -> Result<usize, Refusal> {
    let mut outline = Draft::default();
    for rule in rules {
        let mut names = Vec::new();
        rule.body().walk(&mut |node| {
            names.extend(if let Node::Name(name, _) = node { Some(Expr::name(name)) } else { None })
        });
        outline.add(&rule.name, Expr::Sequence(names), rule.place);
    }
    let likely = || outline.likely_start(|rule| rule.body.names().contains(&"EOF"));
    let start = match named {
        Some(name) => outline.named_start(name)?,
        None => likely().ok_or_else(|| Refusal::new(Place::default(), "the grammar has no rules"))?,
    };
    outline.report_unreached(start, warnings);
    Ok(start)
}

/// A literal of the parser is the lexer rule that is just that literal, or else a new one that goes before all others.
fn name_literals(rules: &[Rule], lexical: &mut Vec<Rule>) -> Literals {
    let mut literals = Literals::default();
    let mut candidates: Vec<&Rule> = lexical.iter().filter(|rule| !rule.is_fragment).collect();
    candidates.sort_by_cached_key(|rule| {
        let mut is_predicated = false;
        rule.body().walk(&mut |node| is_predicated |= matches!(node, Node::Predicate));
        is_predicated
    });
    for rule in candidates {
        if let [(alt, commands)] = &rule.alts[..]
            && let Some(text) = alt.literal()
        {
            let kind =
                commands.iter().find_map(|it| if let Command::Type(kind) = it { Some(kind) } else { None });
            literals.entry(text.to_vec()).or_insert_with(|| kind.unwrap_or(&rule.name).clone());
        }
    }
    let mut added = Vec::new();
    for rule in rules {
        rule.body().walk(&mut |node| {
            if let Node::Literal(text, place) = node
                && !literals.contains_key(text)
            {
                let spelled: Option<String> = text.iter().copied().map(char::from_u32).collect();
                let name = spelled
                    .filter(|it| it.len() <= MAX_NAME)
                    .map_or(format!("literal-{}", added.len()), |it| format!("'{it}'"));
                literals.insert(text.clone(), name.clone());
                added.push(added_rule(name, node.clone(), *place, rule.ignores_case));
            }
        });
    }
    lexical.splice(..0, added);
    literals
}

fn added_rule(name: String, body: Node, place: Place, ignores_case: Option<bool>) -> Rule {
    Rule {
        name,
        place,
        is_fragment: false,
        ignores_case,
        mode: DEFAULT_MODE.into(),
        alts: vec![(body, Vec::new())],
    }
}
