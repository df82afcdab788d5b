//! Rules with parameters are written out wherever they are used.

use super::expr::Expr;
use super::read::{Definition, is_word_part, parameters};
use crate::base::{Fault, Map, Set, Span, suggestion};

/// Each use can double what the one inside it gave.
const MAX_PARTS: usize = 1 << 20;
const MAX_DEPTH: usize = 400;

struct Expansion<'a> {
    /// Their parameters and their bodies, by the name before the bracket.
    templates: Map<&'a str, (Vec<&'a str>, Expr<'a>)>,
    plain: Set<&'a str>,
    /// The uses that are being written out.
    open: Vec<(&'a str, Span)>,
    parts: usize,
}

type Arguments<'s, 'a> = &'s [(&'a str, Expr<'a>)];

/// Leaves only plain rules, without any [`Expr`] that has to do with parameters.
pub(super) fn write_out(definitions: Vec<Definition<'_>>) -> Result<Vec<Definition<'_>>, Fault> {
    let (mut rules, mut templates) = (Vec::new(), Map::default());
    for mut rule in definitions {
        let words = parameters(rule.name);
        // A plain rule may have brackets in its name too.
        if words.is_empty() || !mentions(&mut rule.body, &words) {
            rules.push(rule);
            continue;
        }
        if rule.layout || rule.seeded || rule.longest || rule.layer.is_some() {
            return Err(Fault::new(rule.span, "a rule with parameters takes no `@` attribute"));
        }
        let name = rule.name[1..].split('(').next().unwrap_or_default();
        if templates.insert(name, (words, rule.body)).is_some() {
            return Err(Fault::new(rule.span, format!("`<{name}(…)>` has a rule already")));
        }
    }
    let plain = rules.iter().map(|rule| rule.name).collect();
    let mut expansion = Expansion { templates, plain, open: Vec::new(), parts: 0 };
    rules.iter_mut().try_for_each(|rule| expansion.expand(&mut rule.body, &[], 0))?;
    Ok(rules)
}

fn mentions(expr: &mut Expr<'_>, words: &[&str]) -> bool {
    match expr {
        Expr::Parameter(..) => true,
        Expr::Measured { term, .. } if pieces(term).any(|piece| words.contains(&piece)) => true,
        _ => expr.parts_mut().into_iter().any(|part| mentions(part, words)),
    }
}

/// Splits a term into words, nonterminals and single signs.
fn pieces(mut term: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let len = match term.chars().next()? {
            '<' if term[1..].starts_with(is_word_part) => term.find('>').unwrap_or(term.len()),
            first if is_word_part(first) => term.find(|c| !is_word_part(c)).unwrap_or(term.len()),
            sign => sign.len_utf8(),
        };
        let piece;
        (piece, term) = term.split_at(len);
        Some(piece)
    })
}

impl<'a> Expansion<'a> {
    fn expand(&mut self, expr: &mut Expr<'a>, given: Arguments<'_, 'a>, depth: usize) -> Result<(), Fault> {
        self.parts += usize::from(!self.open.is_empty());
        if let Some((_, span)) = self.open.first().filter(|_| self.parts > MAX_PARTS || depth > MAX_DEPTH) {
            return Err(Fault::new(
                span.clone(),
                "this is too large or too deeply nested once it is written out",
            ));
        }
        let argument = |word: &str| given.iter().find(|it| it.0 == word).map(|it| &it.1);
        match expr {
            Expr::Either { written, span, .. } if self.plain.contains(written) => {
                *expr = Expr::Name(written, span.clone());
            }
            Expr::Either { otherwise, .. } => {
                *expr = *otherwise.clone();
                self.expand(expr, given, depth)?;
            }
            Expr::Parameter(word) if let Some(argument) = argument(word) => {
                *expr = argument.clone();
                // Only to count its parts.
                self.expand(expr, &[], depth)?;
            }
            Expr::Measured { item, term, span, .. } => {
                let written = pieces(term).map(|piece| match argument(piece) {
                    None => Ok(piece),
                    Some(Expr::Name(text, _) | Expr::Integer(text, _)) => Ok(*text),
                    Some(Expr::Named { name, .. }) => Ok(&**name),
                    Some(_) => {
                        Err(Fault::new(span.clone(), format!("`{piece}` must be a name or an integer here")))
                    }
                });
                *term = written.collect::<Result<_, _>>()?;
                self.expand(item, given, depth + 1)?;
            }
            Expr::Call { name, arguments, span } => {
                arguments.iter_mut().try_for_each(|argument| self.expand(argument, given, depth + 1))?;
                *expr = self.call(name, std::mem::take(arguments), span, depth)?;
            }
            _ => expr.parts_mut().into_iter().try_for_each(|part| self.expand(part, given, depth + 1))?,
        }
        Ok(())
    }

    fn call(
        &mut self,
        name: &'a str,
        arguments: Vec<Expr<'a>>,
        span: &Span,
        depth: usize,
    ) -> Result<Expr<'a>, Fault> {
        let fault = |cause: String| Err(Fault::new(span.clone(), cause));
        let Some((words, mut body)) = self.templates.get(name).cloned() else {
            let hint = suggestion(name, self.templates.keys().copied());
            return fault(format!("the grammar has no rule `<{name}(…)>` that uses its parameters{hint}"));
        };
        if words.len() != arguments.len() {
            return fault(format!("`<{name}(…)>` takes {} arguments, not {}", words.len(), arguments.len()));
        }
        if self.open.iter().any(|outer| outer.0 == name) {
            return fault(format!("`<{name}(…)>` can use itself only by way of a plain rule"));
        }
        self.open.push((name, span.clone()));
        self.expand(&mut body, &words.into_iter().zip(arguments).collect::<Vec<_>>(), depth + 1)?;
        self.open.pop();
        Ok(body)
    }
}
