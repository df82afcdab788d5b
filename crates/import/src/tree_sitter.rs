//! The `grammar.json` of tree-sitter. Precedence, fields and aliases shape its trees but not its texts, and are dropped.

use super::Read;
use super::draft::{Draft, numbered};
use super::expr::Expr;
use super::indentation::{self, DEDENT, INDENT, NEWLINE};
use super::job::Job;
use super::literal::{self, Kind, Value};
use super::regex::{self, Dialect};
use super::report::Refusal;
use engine::base::{Fault, Map, Source};

const INDENTATION: [(&str, &str); 3] = [("_newline", NEWLINE), ("_indent", INDENT), ("_dedent", DEDENT)];
/// Skipped rules have the rules that they use written out in them.
const MAX_PARTS: usize = 1_000_000;

pub(super) fn read(sources: &[Source], mut job: Job<'_>) -> Result<Read, Refusal> {
    job.each(sources, |job, text| {
        let grammar = literal::document(text)?;
        let rules = entries(field(&grammar, "rules")?)?;
        let bodies = rules.iter().map(|&(name, _, body)| (name, body)).collect();
        let word = grammar.get("word").and_then(|word| word.text("").ok());
        let contexts = grammar.get("reserved").map_or(Ok(Vec::new()), entries)?;
        let mut reader =
            Reader { job, bodies, word, contexts, owner: "", patterns: Map::default(), parts: 0 };
        reader.externals(list(&grammar, "externals")?);
        reader.rules(&rules, list(&grammar, "extras")?)
    })?;
    let start = job.first_rule();
    job.finish("tree-sitter", start)
}

/// A key, where it stands, and its value.
type Entry<'a> = (&'a str, usize, &'a Value);

fn entries(object: &Value) -> Result<Vec<Entry<'_>>, Fault> {
    let Kind::Object(entries) = &object.kind else { return Err(object.fault("expected an object")) };
    entries.iter().map(|(key, value)| Ok((key.text("a name")?, key.at, value))).collect()
}

fn field<'a>(object: &'a Value, key: &str) -> Result<&'a Value, Fault> {
    object.get(key).ok_or_else(|| object.fault(format!("expected an object with `{key}`")))
}

fn text<'a>(object: &'a Value, key: &str) -> Result<&'a str, Fault> {
    field(object, key)?.text("a string")
}

fn list<'a>(object: &'a Value, key: &str) -> Result<&'a [Value], Fault> {
    object.get(key).map_or(Ok(&[]), |items| items.list("a list"))
}

/// `Some` for a rule that is one token, with whether that is immediate.
fn as_token(rule: &Value) -> Option<bool> {
    match text(rule, "type").ok()? {
        "STRING" | "PATTERN" | "TOKEN" => Some(false),
        "IMMEDIATE_TOKEN" => Some(true),
        "PREC" | "PREC_LEFT" | "PREC_RIGHT" | "PREC_DYNAMIC" => as_token(rule.get("content")?),
        _ => None,
    }
}

/// Python's scanner makes no `_newline` before an `_indent`; a grammar that never has the two in a row is like it.
fn end_lines_before_blocks(draft: &mut Draft) {
    let pair = [Expr::name(NEWLINE), Expr::name(INDENT)];
    if draft.rules.iter().all(|rule| rule.body.names().windows(2).all(|names| names != [NEWLINE, INDENT])) {
        for rule in &mut draft.rules {
            rule.rewrite(|part| if part == pair[1] { Expr::sequence(pair.clone()) } else { part });
        }
    }
}

/// Where a part of a rule stands.
#[derive(Clone, Copy)]
enum Within<'a> {
    /// Among tokens, with the name of the reserved words there if they are not the first ones.
    Phrase(Option<&'a str>),
    /// In a token, so many rules deep.
    Token(usize),
}

struct Reader<'a, 'b, 'c> {
    job: &'b mut Job<'c>,
    bodies: Map<&'a str, &'a Value>,
    word: Option<&'a str>,
    /// The lists of reserved words.
    contexts: Vec<Entry<'a>>,
    /// The rule that is being read.
    owner: &'a str,
    /// The tokens that have no name of their own.
    patterns: Map<(Expr, bool), Expr>,
    parts: usize,
}

impl<'a> Reader<'a, '_, '_> {
    /// A scanner in C makes these. One that also has a rule, or is a literal, is read as that.
    fn externals(&mut self, externals: &[Value]) {
        let named = externals.iter().filter_map(|it| Some((text(it, "name").ok()?, it.at)));
        let named: Vec<_> = named.filter(|(name, _)| !self.bodies.contains_key(name)).collect();
        self.job.lexicon.is_indented = INDENTATION.iter().all(|mark| named.iter().any(|it| it.0 == mark.0));
        for (name, at) in named {
            let place = self.job.place(at);
            if self.mark(name).is_some() {
                self.job.warn(externals[0].at, indentation::WARNING);
            } else if name.contains("newline") || name.contains("line_ending") {
                self.job.warn(at, format!("the scanner's `{name}` is taken for the end of a line"));
                self.job.lexicon.add(
                    name,
                    Expr::choice([indentation::line_break(), Expr::end_of_input()]),
                    place,
                );
            } else {
                self.job.warn(
                    at,
                    format!("only the scanner knows `{name}`; it has no text until `@replace` gives it one"),
                );
                self.job.draft.blanks.push((name.into(), place));
            }
        }
    }

    fn mark(&self, name: &str) -> Option<&'static str> {
        INDENTATION.into_iter().find(|it| self.job.lexicon.is_indented && it.0 == name).map(|it| it.1)
    }

    fn rules(&mut self, rules: &[Entry<'a>], extras: &'a [Value]) -> Result<(), Fault> {
        for (number, extra) in extras.iter().enumerate() {
            let name = text(extra, "name").map_or_else(|_| numbered("\0skipped", number), str::to_owned);
            if extra.get("name").is_none() {
                let (texts, place) = (self.expr(extra, Within::Token(0))?, self.job.place(extra.at));
                self.job.lexicon.add(&name, texts, place);
            }
            self.job.lexicon.skipped.push(name);
        }
        for (number, &(name, at, body)) in rules.iter().enumerate() {
            self.owner = name;
            let is_skipped = self.job.lexicon.skipped.iter().any(|it| it == name);
            match as_token(body).or(is_skipped.then_some(false)).filter(|_| number > 0) {
                Some(is_immediate) => self.token(name, body, is_immediate, at)?,
                None => {
                    let body = self.expr(body, Within::Phrase(None))?;
                    self.job.define(name, body, at)?;
                }
            }
        }
        if self.job.lexicon.is_indented {
            indentation::drop_blank_lines(&mut self.job.draft);
            end_lines_before_blocks(&mut self.job.draft);
        }
        Ok(())
    }

    /// The token for words is written once for each list of reserved words.
    fn token(&mut self, name: &str, body: &'a Value, is_immediate: bool, at: usize) -> Result<(), Fault> {
        let (texts, place) = (self.expr(body, Within::Token(0))?, self.job.place(at));
        if self.word != Some(name) || self.contexts.is_empty() {
            self.job.lexicon.add(name, texts, place).is_immediate = is_immediate;
            return Ok(());
        }
        for (context, _, words) in self.contexts.clone() {
            let words = words.list("a list of words")?.iter().map(|word| self.expr(word, Within::Token(0)));
            let reserved = words.collect::<Result<_, _>>()?;
            let name = self.word_in(name, Some(context));
            self.job.lexicon.add(&name, texts.clone(), place).reserved = reserved;
        }
        Ok(())
    }

    fn word_in(&self, name: &str, context: Option<&str>) -> String {
        match context
            .filter(|&it| self.word == Some(name) && self.contexts.iter().skip(1).any(|known| known.0 == it))
        {
            Some(context) => format!("\0{name}-in-{context}"),
            None => name.into(),
        }
    }

    fn expr(&mut self, rule: &'a Value, within: Within<'a>) -> Result<Expr, Fault> {
        self.parts += 1;
        if self.parts > MAX_PARTS {
            return Err(rule.fault("the grammar is too large to import"));
        }
        if let (Within::Phrase(_), Some(is_immediate)) = (within, as_token(rule)) {
            return self.nameless_token(rule, is_immediate);
        }
        let mut members = || -> Result<Vec<Expr>, Fault> {
            field(rule, "members")?.list("a list")?.iter().map(|member| self.expr(member, within)).collect()
        };
        Ok(match text(rule, "type")? {
            "SEQ" => Expr::sequence(members()?),
            "CHOICE" => {
                let (blanks, alts): (Vec<_>, Vec<_>) =
                    members()?.into_iter().partition(|it| *it == Expr::EMPTY);
                Expr::choice(alts).repeat(usize::from(blanks.is_empty()), Some(1))
            }
            "BLANK" => Expr::EMPTY,
            "STRING" => Expr::text(text(rule, "value")?),
            "PATTERN" => {
                let (pattern, flags) = (text(rule, "value")?, text(rule, "flags").unwrap_or_default());
                regex::read(pattern, flags, Dialect::TreeSitter, rule.at, self.job)?
            }
            "SYMBOL" => self.symbol(text(rule, "name")?, rule.at, within)?,
            "REPEAT" => self.expr(field(rule, "content")?, within)?.repeat(0, None),
            "REPEAT1" => self.expr(field(rule, "content")?, within)?.repeat(1, None),
            "RESERVED" if let Within::Phrase(_) = within => {
                self.expr(field(rule, "content")?, Within::Phrase(Some(text(rule, "context_name")?)))?
            }
            "ALIAS" | "FIELD" | "IMMEDIATE_TOKEN" | "PREC" | "PREC_DYNAMIC" | "PREC_LEFT" | "PREC_RIGHT"
            | "RESERVED" | "TOKEN" => self.expr(field(rule, "content")?, within)?,
            other => return Err(rule.fault(format!("tree-sitter has no rule of the type `{other}`"))),
        })
    }

    fn symbol(&mut self, name: &'a str, at: usize, within: Within<'a>) -> Result<Expr, Fault> {
        /// A comment that nests is written out so many rules deep.
        const MAX_DEPTH: usize = 4;
        Ok(match (within, self.bodies.get(name)) {
            (Within::Token(MAX_DEPTH..), Some(_)) => {
                self.job.warn(at, format!("the recursion through `{name}` is cut off at depth {MAX_DEPTH}"));
                Expr::NEVER
            }
            (Within::Token(depth), Some(body)) => self.expr(body, Within::Token(depth + 1))?,
            (Within::Phrase(context), Some(_)) => Expr::Name(self.word_in(name, context)),
            (_, None) if let Some(mark) = self.mark(name) => Expr::name(mark),
            (_, None) if self.job.draft.blanks.iter().any(|it| it.0 == name) => Expr::name(name),
            (_, None) => self.job.reference(name, at),
        })
    }

    fn nameless_token(&mut self, rule: &'a Value, is_immediate: bool) -> Result<Expr, Fault> {
        let texts = self.expr(rule, Within::Token(0))?;
        if matches!(texts, Expr::Text(_)) || texts == Expr::EMPTY {
            return Ok(self.job.lexicon.literal(texts, is_immediate));
        }
        let name = format!("\0{}-token-{}", self.owner, self.patterns.len() + 1);
        let known = self.patterns.entry((texts, is_immediate)).or_insert_with_key(|(texts, _)| {
            let place = self.job.place(rule.at);
            self.job.lexicon.add(&name, texts.clone(), place).is_immediate = is_immediate;
            Expr::Name(name)
        });
        Ok(known.clone())
    }
}
