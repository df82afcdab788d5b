//! Reads a `.g4` file, and reports the code in it.

use super::scan::Words;
use super::syntax::{Command, DEFAULT_MODE, File, Kind, Node, Rule, is_token};
use crate::chars::Chars;
use crate::report::{Place, Warnings, deeper, excerpt, expected};
use engine::base::{Fault, Scanner};

/// The kind and the name of the grammar, if the text starts with them.
fn header<'a>(words: &mut Words<'a>) -> Option<(Kind, &'a str)> {
    let mut ahead = words.clone();
    let kinds = [("lexer", Kind::Lexer), ("parser", Kind::Parser)];
    let kind = kinds.into_iter().find(|(word, _)| ahead.keyword(word)).map_or(Kind::Combined, |it| it.1);
    let name = ahead.keyword("grammar").then(|| ahead.word()).filter(|_| ahead.eat(";"))?;
    *words = ahead;
    Some((kind, name))
}

pub(crate) fn has_header(text: &str) -> bool {
    header(&mut Words(Scanner::new(text))).is_some()
}

pub(super) fn file(text: &str, file: usize, warnings: &mut Warnings) -> Result<File, Fault> {
    let mut reader = Reader { words: Words(Scanner::new(text)), file, warnings, in_lexer: false };
    let (kind, name) = header(&mut reader.words).unwrap_or_default();
    let (mut read, mut mode) = (File { kind, name: name.into(), ..File::default() }, DEFAULT_MODE);
    while reader.words.peek().is_some() {
        let mut ahead = reader.words.clone();
        match (ahead.word(), ahead.peek()) {
            ("options", Some('{')) => reader.options(&mut read)?,
            ("tokens" | "channels", Some('{')) => {
                ahead.code('{', '}')?;
                reader.words = ahead;
            }
            ("", Some('@')) => reader.named_action()?,
            ("import", Some(next)) if next != ':' => {
                reader.words = ahead;
                while {
                    let (place, name) = (reader.place(), reader.words.name()?);
                    let name = if reader.words.eat("=") { reader.words.name()? } else { name };
                    read.imports.push((name.into(), place));
                    reader.words.eat(",")
                } {}
                reader.words.expect(";")?;
            }
            ("mode", Some(next)) if next != ':' => {
                mode = ahead.name()?;
                ahead.expect(";")?;
                reader.words = ahead;
            }
            _ => read.rules.push(reader.rule(mode)?),
        }
    }
    Ok(read)
}

struct Reader<'a, 'b> {
    words: Words<'a>,
    file: usize,
    warnings: &'b mut Warnings,
    in_lexer: bool,
}

impl Reader<'_, '_> {
    fn place(&mut self) -> Place {
        Place { file: self.file, at: self.words.skip() }
    }

    fn options(&mut self, into: &mut File) -> Result<(), Fault> {
        self.words.keyword("options");
        self.words.expect("{")?;
        while !self.words.eat("}") {
            let (place, name) = (self.place(), self.words.name()?);
            self.words.expect("=")?;
            let mut value = self.words.word().to_owned();
            if self.words.eat("'") {
                value = self.words.literal()?.into_iter().filter_map(char::from_u32).collect();
            }
            self.words.code('{', '}')?;
            while self.words.eat(".") {
                value = self.words.name()?.into();
            }
            self.words.expect(";")?;
            match name {
                "caseInsensitive" => into.ignores_case = Some(value == "true"),
                "tokenVocab" => {
                    let is_in_name = |it: char| it.is_alphanumeric() || it == '_';
                    into.vocabulary =
                        value.rsplit(|it| !is_in_name(it)).next().map(|name| (name.into(), place));
                }
                "superClass" => self
                    .warnings
                    .add(place, format!("what the class `{}` does is not carried over", excerpt(&value))),
                _ => {}
            }
        }
        Ok(())
    }

    /// Such as `@lexer::members { ... }`.
    fn named_action(&mut self) -> Result<(), Fault> {
        let place = self.place();
        self.words.expect("@")?;
        let first = self.words.name()?;
        let name = if self.words.eat("::") { self.words.name()? } else { first };
        self.words.code('{', '}')?.ok_or_else(|| expected(&self.words.0, "`{`"))?;
        if name != "header" {
            self.warnings.add(place, format!("the action `@{name}` is ignored"));
        }
        Ok(())
    }

    fn rule(&mut self, mode: &str) -> Result<Rule, Fault> {
        let (place, mut is_fragment) = (self.place(), false);
        let mut name = self.words.name_or("a rule, as in `name: ...;`")?;
        while ["fragment", "public", "private", "protected"].contains(&name) && self.words.peek() != Some(':')
        {
            (is_fragment, name) = (is_fragment || name == "fragment", self.words.name()?);
        }
        self.in_lexer = is_token(name);
        let mut settings = File::default();
        while !self.words.eat(":") {
            if self.words.clone().keyword("options") {
                self.options(&mut settings)?;
            } else if self.words.peek() == Some('@') {
                self.named_action()?;
            } else if self.words.keyword("throws") || self.words.eat(",") {
                self.words.name()?;
            } else if !(self.words.keyword("returns")
                || self.words.keyword("locals")
                || self.words.code('[', ']')?.is_some())
            {
                return Err(expected(&self.words.0, "`:`"));
            }
        }
        let alts = self.alternatives(0)?;
        let join = |run: &[(Node, Vec<Command>)]| match run {
            [only] => only.clone(),
            _ => (Node::Choice(run.iter().map(|alt| alt.0.clone()).collect()), run[0].1.clone()),
        };
        let alts = alts.chunk_by(|a, b| a.1 == b.1).map(join).collect();
        self.words.expect(";")?;
        while self.words.keyword("catch") || self.words.keyword("finally") {
            self.words.code('[', ']')?;
            self.words.code('{', '}')?;
        }
        Ok(Rule {
            name: name.into(),
            place,
            is_fragment,
            ignores_case: settings.ignores_case,
            mode: mode.into(),
            alts,
        })
    }

    fn alternatives(&mut self, depth: usize) -> Result<Vec<(Node, Vec<Command>)>, Fault> {
        let mut alts = Vec::new();
        while alts.is_empty() || self.words.eat("|") {
            let (mut items, mut commands) = (Vec::new(), Vec::new());
            while {
                // Options such as `<assoc = right>` choose among trees, not among texts.
                self.words.code('<', '>')?;
                self.words.peek().is_some_and(|it| !"|;)#-".contains(it))
            } {
                items.push(self.element(depth)?);
            }
            if self.words.eat("#") {
                self.words.name()?;
            }
            let mut more = depth == 0 && self.words.eat("->");
            while more {
                commands.extend(self.command()?);
                more = self.words.eat(",");
            }
            alts.push((Node::Sequence(items), commands));
        }
        Ok(alts)
    }

    fn command(&mut self) -> Result<Option<Command>, Fault> {
        let (place, name, mut argument) = (self.place(), self.words.name()?, String::new());
        if self.words.eat("(") {
            argument = self.words.name()?.into();
            self.words.expect(")")?;
        }
        Ok(Some(match name {
            "skip" => Command::Skip,
            "more" => Command::More,
            "popMode" => Command::PopMode,
            "channel" => Command::Channel(argument),
            "type" => Command::Type(argument),
            "mode" => Command::Mode(argument),
            "pushMode" => Command::PushMode(argument),
            _ => {
                self.warnings.add(place, format!("the command `{name}` is ignored"));
                return Ok(None);
            }
        }))
    }

    fn element(&mut self, depth: usize) -> Result<Node, Fault> {
        let place = self.place();
        if let Some(code) = self.words.code('{', '}')? {
            let weight = code[1..code.len() - 1].trim().parse().ok().filter(|it| (0.0..1e9).contains(it));
            let (node, text) = match self.words.eat("?") {
                true if let Some(weight) = weight => return Ok(Node::Weight(weight)),
                true => (Node::Predicate, format!("the predicate `{}?` is not checked", excerpt(code))),
                false => (Node::Action(place), format!("the action `{}` is ignored", excerpt(code))),
            };
            self.warnings.add(place, text);
            return Ok(node);
        }
        let mut after_label = self.words.clone();
        if !after_label.word().is_empty() && (after_label.eat("=") || after_label.eat("+=")) {
            self.words = after_label;
        }
        let item = self.atom(depth)?;
        self.words.code('<', '>')?;
        let Some(sign) = ["?", "*", "+"].into_iter().find(|sign| self.words.eat(sign)) else {
            return Ok(item);
        };
        Ok(Node::Repeat {
            item: item.into(),
            optional: sign != "+",
            loops: sign != "?",
            greedy: !self.words.eat("?"),
        })
    }

    fn atom(&mut self, depth: usize) -> Result<Node, Fault> {
        let place = self.place();
        let deeper = || deeper(depth, place.at..place.at + 1);
        Ok(if self.words.eat("(") {
            let mut ahead = self.words.clone();
            if ahead.keyword("options") && ahead.peek() == Some('{') {
                self.options(&mut File::default())?;
            }
            self.words.eat(":");
            let alts = self.alternatives(deeper()?)?;
            self.words.expect(")")?;
            Node::Choice(alts.into_iter().map(|(alt, _)| alt).collect())
        } else if self.words.eat("~") {
            Node::Not(self.atom(deeper()?)?.into(), place)
        } else if self.words.eat("'") {
            self.literal_or_range(place)?
        } else if self.in_lexer && self.words.eat("[") {
            Node::Set(self.words.set(|name| {
                self.warnings.add(
                    place,
                    format!("the Unicode property `{}` is not known, and is left out", excerpt(name)),
                );
            })?)
        } else if self.words.eat(".") {
            Node::Any
        } else {
            let runs_on = self.words.peek() == Some(':');
            let name = self.words.name_or(if runs_on {
                "`;` at the end of the rule before"
            } else {
                "an element, `|` or `;`"
            })?;
            if !self.in_lexer && !is_token(name) {
                self.words.code('[', ']')?;
            }
            Node::Name(name.into(), place)
        })
    }

    fn literal_or_range(&mut self, place: Place) -> Result<Node, Fault> {
        let text = self.words.literal()?;
        if !self.words.eat("..") {
            return Ok(Node::Literal(text, place));
        }
        self.words.expect("'")?;
        match (&text[..], &self.words.literal()?[..]) {
            (&[low], &[high]) if low <= high && self.in_lexer => Ok(Node::Set(Chars::new([(low, high)]))),
            _ => Err(Fault::new(
                place.at..self.words.0.at,
                "a range stands in a lexer rule, and runs from one character up to another",
            )),
        }
    }
}
