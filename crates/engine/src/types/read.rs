//! The syntax of declarations.

use super::program::{Builtin, Kind};
use super::{
    Action, Child, Clause, Duplicates, Functor, Goal, Keying, KindId, Name, Pattern, Program, Role, Step,
    TypeRule,
};
use crate::base::{Fault, Map, Scanner, Span, suggestion};
use crate::grammar::{Grammar, Symbol};

const MAX_POSITION: usize = 63;
/// A list is a nest of its items, which passes over patterns recurse through.
const MAX_ITEMS: usize = 150;
const OPTIONS: [&str; 6] = ["shadows", "repeats", "clashes", "hoisted", "numbered", "lift"];

/// Whether a declaration comes next. A formula may start with one of their words, as a name of its own.
pub fn starts_declaration(scanner: &Scanner<'_>) -> bool {
    let mut ahead = scanner.clone();
    match word(&mut ahead) {
        Some(("type" | "key", _)) => ahead.nonterminal().is_some(),
        Some(("tolerated", _)) => word(&mut ahead).is_some_and(|(next, _)| next == "type"),
        Some(("names" | "builtin" | "relation", _)) => {
            word(&mut ahead).is_some() && !ahead.rest().starts_with('.')
        }
        _ => false,
    }
}

fn word<'a>(scanner: &mut Scanner<'a>) -> Option<(&'a str, Span)> {
    let start = scanner.clone().skip();
    let mut ahead = scanner.clone();
    ahead.peek().filter(|first| first.is_ascii_alphabetic() || *first == '_')?;
    let text = ahead.take_while(|c| c.is_ascii_alphanumeric() || "_-".contains(c)).trim_end_matches('-');
    scanner.at = start + text.len();
    Some((text, start..scanner.at))
}

/// A word whose declaration may stand anywhere in the spec.
struct Mention {
    source: usize,
    span: Span,
    of: Mentioned,
}

enum Mentioned {
    Kind(KindId),
    Relation(Functor, usize),
}

/// Gathers the declarations of all files.
pub struct Reader<'g> {
    grammar: &'g Grammar,
    program: Program,
    functors: Map<(String, usize), Functor>,
    declared_kinds: Vec<KindId>,
    mentions: Vec<Mention>,
    source: usize,
    /// Of the declaration that is being read.
    variables: Vec<String>,
    texts: Vec<Vec<u8>>,
}

impl<'g> Reader<'g> {
    pub fn new(grammar: &'g Grammar) -> Self {
        let (program, functors, declared_kinds, mentions, variables, texts) = Default::default();
        let mut this =
            Self { grammar, program, functors, declared_kinds, mentions, source: 0, variables, texts };
        this.program.words = ["[]", "|", "->"].map(String::from).into();
        this.program.relations.resize_with(this.program.words.len(), Vec::new);
        this
    }

    /// Reads the declaration that comes next in the file of this index.
    pub fn declaration(&mut self, source: usize, scanner: &mut Scanner<'_>) -> Result<(), Fault> {
        self.source = source;
        self.variables.clear();
        self.texts.clear();
        let start = scanner.skip();
        let is_tolerated = keyword(scanner, "tolerated");
        match word(scanner).map(|(word, _)| word) {
            Some("type") => self.rule(scanner, start, is_tolerated)?,
            Some("key") => self.keying(scanner)?,
            Some("names") => self.kind_options(scanner)?,
            Some("builtin") => self.builtin(scanner)?,
            _ => self.clause(scanner)?,
        }
        scanner.expect(";")
    }

    /// `None` if there are no rules. A fault comes with the index of its file.
    pub fn finish(self) -> Result<Option<Program>, (usize, Fault)> {
        let program = &self.program;
        for Mention { source, span, of } in &self.mentions {
            let cause = match *of {
                Mentioned::Kind(kind) if !self.declared_kinds.contains(&kind) => {
                    let (name, known) = (&program[kind].name, self.declared_kinds.iter());
                    let hint = suggestion(name, known.map(|&kind| &*program[kind].name));
                    format!("no `names {name};` declares this kind of name{hint}")
                }
                Mentioned::Relation(Functor(index), arity)
                    if program.relations[usize::from(index)].is_empty() =>
                {
                    let name = &program.words[usize::from(index)];
                    let known = program.words.iter().zip(&program.relations).filter(|it| !it.1.is_empty());
                    let hint = suggestion(name, known.map(|(word, _)| &**word));
                    format!("there is no relation `{name}` with {arity} arguments{hint}")
                }
                _ => continue,
            };
            return Err((*source, Fault::new(span.clone(), cause)));
        }
        Ok(Some(self.program).filter(|program| !program.rules.is_empty()))
    }

    fn rule(&mut self, scanner: &mut Scanner<'_>, start: usize, is_tolerated: bool) -> Result<(), Fault> {
        let symbol = self.symbol(scanner)?;
        let typed = self.type_if_any(scanner)?;
        let mut steps = if scanner.eat("=") { self.steps(scanner)? } else { Vec::new() };
        let (mut children, mut rests) = (Vec::new(), Vec::new());
        Step::walk(&steps, &mut |step| match &step.action {
            Action::Child(child, _) => children.push(child.clone()),
            Action::Rest => rests.push(step.span.clone()),
            _ => {}
        });
        match &rests[..] {
            [] => steps.push(Step { action: Action::Rest, is_choice: false, span: start..scanner.at }),
            [_] => {}
            [_, second, ..] => return Err(Fault::new(second.clone(), "a rule has one `...` at most")),
        }
        leave_numbered_children(&mut steps, &children);
        self.program.rules.push(TypeRule {
            symbol,
            typed,
            steps,
            variables: self.variables.len() as u32,
            is_tolerated,
            children,
            texts: std::mem::take(&mut self.texts),
            source: self.source,
            span: start..scanner.at,
        });
        Ok(())
    }

    fn clause(&mut self, scanner: &mut Scanner<'_>) -> Result<(), Fault> {
        let start = scanner.skip();
        let Pattern::Apply(functor, arguments) = self.simple_term(scanner)? else {
            return Err(Fault::new(start..scanner.at, "the name of a relation starts with a small letter"));
        };
        let steps = if scanner.eat("=") { self.steps(scanner)? } else { Vec::new() };
        refuse_children(&steps, "a relation has no children")?;
        let clause = Clause { arguments, steps, variables: self.variables.len() as u32 };
        self.program.relations[usize::from(functor.0)].push(clause);
        Ok(())
    }

    fn keying(&mut self, scanner: &mut Scanner<'_>) -> Result<(), Fault> {
        let (symbol, mut keying) = (self.symbol(scanner)?, Keying::default());
        while let Some((option, span)) = word(scanner) {
            match option {
                "fold_case" => keying.folds_case = true,
                "unquoted" => keying.unquotes = true,
                _ => return Err(Fault::new(span, "expected `fold_case` or `unquoted`")),
            }
        }
        self.program.keyings.push((symbol, keying));
        Ok(())
    }

    fn kind_options(&mut self, scanner: &mut Scanner<'_>) -> Result<(), Fault> {
        let (start, id) = (scanner.skip(), self.kind(scanner)?);
        if self.declared_kinds.contains(&id) {
            return Err(Fault::new(start..scanner.at, "this kind of name is declared already"));
        }
        self.declared_kinds.push(id);
        while let Some((option, span)) = word(scanner) {
            let lift = if option == "lift" { Some(self.symbol(scanner)?) } else { None };
            let kind = &mut self.program.kinds[usize::from(id.0)];
            match option {
                "shadows" | "repeats" | "clashes" if kind.duplicates != Duplicates::Fail => {
                    return Err(Fault::new(span, "a kind takes one of `shadows`, `repeats` and `clashes`"));
                }
                "shadows" => kind.duplicates = Duplicates::Shadow,
                "repeats" => kind.duplicates = Duplicates::Repeat,
                "clashes" => kind.duplicates = Duplicates::Clash,
                "hoisted" => kind.is_hoisted = true,
                "numbered" => kind.is_numbered = true,
                "lift" => kind.lift = lift,
                _ => {
                    let hint = suggestion(option, OPTIONS);
                    return Err(Fault::new(span, format!("there is no option `{option}`{hint}")));
                }
            }
        }
        Ok(())
    }

    fn builtin(&mut self, scanner: &mut Scanner<'_>) -> Result<(), Fault> {
        let (id, mut names) = (self.kind(scanner)?, vec![name(scanner)?]);
        while scanner.eat(",") {
            names.push(name(scanner)?);
        }
        let pattern = self.type_if_any(scanner)?;
        let kind = &mut self.program.kinds[usize::from(id.0)];
        let (index, first) = (kind.builtins.len() as u32, kind.builtin_names.len());
        for name in names {
            kind.builtins_by_key.entry(name.key).or_default().push(index);
            kind.builtin_names.push((index, name));
        }
        let (names, variables) = (first..kind.builtin_names.len(), self.variables.len() as u32);
        kind.builtins.push(Builtin { names, pattern, variables });
        Ok(())
    }

    fn steps(&mut self, scanner: &mut Scanner<'_>) -> Result<Vec<Step>, Fault> {
        let mut steps = Vec::new();
        loop {
            let mut ahead = scanner.clone();
            match ahead.string() {
                Ok(text) if matches!(ahead.peek(), Some(',' | ';' | '}')) => {
                    self.texts.push(text);
                    *scanner = ahead;
                }
                _ => steps.push(self.step(scanner)?),
            }
            if !scanner.eat(",") {
                return Ok(steps);
            }
        }
    }

    fn step(&mut self, scanner: &mut Scanner<'_>) -> Result<Step, Fault> {
        let start = scanner.skip();
        scanner.descend()?;
        let is_choice = keyword(scanner, "choose");
        let action = self.action(scanner)?;
        scanner.ascend(1);
        Ok(Step { action, is_choice, span: start..scanner.at })
    }

    fn action(&mut self, scanner: &mut Scanner<'_>) -> Result<Action, Fault> {
        if scanner.eat("...") {
            return Ok(Action::Rest);
        }
        if scanner.eat("{") {
            let steps = if scanner.peek() == Some('}') { Vec::new() } else { self.steps(scanner)? };
            scanner.expect("}")?;
            return Ok(Action::Scope(steps, self.term_after("as", scanner)?));
        }
        if scanner.clone().nonterminal().is_some() {
            return Ok(Action::Child(self.child(scanner)?, self.role(scanner)?));
        }
        if keyword(scanner, "not") {
            let step = self.step(scanner)?;
            refuse_children(std::slice::from_ref(&step), "`not` cannot take a step on a child")?;
            return Ok(Action::Not(step.into()));
        }
        match self.goal_with_keyword(scanner)? {
            Some(goal) => Ok(Action::Goal(goal)),
            None => self.comparison_or_call(scanner),
        }
    }

    fn goal_with_keyword(&mut self, scanner: &mut Scanner<'_>) -> Result<Option<Goal>, Fault> {
        let mut ahead = scanner.clone();
        let keyword = word(&mut ahead).map(|(word, _)| word).filter(|_| !ahead.rest().starts_with('('));
        let Some(keyword @ ("declare" | "use" | "end" | "open" | "hide" | "fresh")) = keyword else {
            return Ok(None);
        };
        *scanner = ahead;
        Ok(Some(match keyword {
            "open" => Goal::Open(self.term(scanner)?),
            "fresh" => Goal::Fresh(self.term(scanner)?),
            "hide" => Goal::Hide(self.kind(scanner)?),
            "end" => Goal::End(self.kind(scanner)?, self.name_if_any(scanner)?),
            "declare" => Goal::Declare {
                kind: self.kind(scanner)?,
                name: self.name_if_any(scanner)?,
                typed: self.type_if_any(scanner)?,
            },
            _ => Goal::Use {
                kind: self.kind(scanner)?,
                name: self.name_if_any(scanner)?,
                typed: self.type_if_any(scanner)?,
                members: self.term_after("in", scanner)?,
            },
        }))
    }

    fn comparison_or_call(&mut self, scanner: &mut Scanner<'_>) -> Result<Action, Fault> {
        let (start, left) = (scanner.skip(), self.term(scanner)?);
        let span = start..scanner.at;
        if scanner.eat("=") {
            return Ok(Action::Goal(Goal::Fit(left, self.term(scanner)?)));
        }
        if scanner.eat("<") {
            return Ok(Action::Goal(Goal::Less(left, self.term(scanner)?)));
        }
        let Pattern::Apply(functor, arguments) = left else { return Err(scanner.expected("`=` or `<`")) };
        Ok(match (&*self.program.words[usize::from(functor.0)], &arguments[..]) {
            ("known", [term]) => Action::Goal(Goal::Known(term.clone())),
            ("plus", [a, b, sum]) => Action::Goal(Goal::Plus([a, b, sum].map(Pattern::clone))),
            _ => {
                let of = Mentioned::Relation(functor, arguments.len());
                self.mentions.push(Mention { source: self.source, span, of });
                Action::Call(functor, arguments)
            }
        })
    }

    fn child(&mut self, scanner: &mut Scanner<'_>) -> Result<Child, Fault> {
        let (symbol, mut positions) = (self.symbol(scanner)?, u64::MAX);
        if scanner.eat_here("[") {
            let position = scanner.take_while(|c| c.is_ascii_digit()).parse::<usize>().ok();
            let position = position.filter(|position| (1..=MAX_POSITION).contains(position));
            let what = format!("a position from 1 to {MAX_POSITION}");
            positions = 1 << (position.ok_or_else(|| scanner.expected(&what))? - 1);
            scanner.expect("]")?;
        }
        Ok(Child { symbol, positions })
    }

    fn role(&mut self, scanner: &mut Scanner<'_>) -> Result<Role, Fault> {
        Ok(if scanner.eat(":") {
            let role = if keyword(scanner, "each") { Role::Each } else { Role::Visit };
            role(self.term(scanner)?)
        } else if let Some(first) = self.term_after("from", scanner)? {
            Role::Thread(first, self.term_after("to", scanner)?.ok_or_else(|| scanner.expected("`to`"))?)
        } else if keyword(scanner, "declares") {
            Role::Declares(self.kind(scanner)?, self.type_if_any(scanner)?)
        } else if keyword(scanner, "uses") {
            Role::Uses {
                kind: self.kind(scanner)?,
                typed: self.type_if_any(scanner)?,
                members: self.term_after("in", scanner)?,
            }
        } else {
            self.term_after("is", scanner)?.map_or(Role::Visit(Pattern::Blank), Role::Is)
        })
    }

    fn symbol(&self, scanner: &mut Scanner<'_>) -> Result<Symbol, Fault> {
        let (name, span) = scanner.nonterminal().ok_or_else(|| scanner.expected("a nonterminal"))?;
        self.grammar.resolve(name, &span)
    }

    fn kind(&mut self, scanner: &mut Scanner<'_>) -> Result<KindId, Fault> {
        let (name, span) = word(scanner).ok_or_else(|| scanner.expected("a kind of name"))?;
        let functor = self.functor(name, 2, &span)?;
        let kinds = &mut self.program.kinds;
        let index = kinds.iter().position(|kind| kind.functor == functor).unwrap_or(kinds.len());
        if index == kinds.len() {
            let (duplicates, is_hoisted, is_numbered, lift) = Default::default();
            let (builtins, builtin_names, builtins_by_key) = Default::default();
            kinds.push(Kind {
                name: name.into(),
                duplicates,
                is_hoisted,
                is_numbered,
                lift,
                functor,
                builtins,
                builtin_names,
                builtins_by_key,
            });
        }
        let id = KindId(index as u16);
        self.mentions.push(Mention { source: self.source, span, of: Mentioned::Kind(id) });
        Ok(id)
    }

    fn functor(&mut self, name: &str, arity: usize, span: &Span) -> Result<Functor, Fault> {
        let Program { words, relations, .. } = &mut self.program;
        let next = u16::try_from(words.len()).ok().filter(|_| arity <= MAX_ITEMS);
        let next = next.ok_or_else(|| Fault::new(span.clone(), "too many words, or too many arguments"))?;
        Ok(*self.functors.entry((name.into(), arity)).or_insert_with(|| {
            words.push(name.into());
            relations.push(Vec::new());
            Functor(next)
        }))
    }

    fn type_if_any(&mut self, scanner: &mut Scanner<'_>) -> Result<Pattern, Fault> {
        if scanner.eat(":") { self.term(scanner) } else { Ok(Pattern::Blank) }
    }

    fn name_if_any(&mut self, scanner: &mut Scanner<'_>) -> Result<Option<Pattern>, Fault> {
        let is_nameless = matches!(scanner.clone().peek(), Some(':' | ',' | ';' | '}') | None)
            || keyword(&mut scanner.clone(), "in");
        if is_nameless { Ok(None) } else { self.simple_term(scanner).map(Some) }
    }

    fn term_after(&mut self, lead: &str, scanner: &mut Scanner<'_>) -> Result<Option<Pattern>, Fault> {
        keyword(scanner, lead).then(|| self.term(scanner)).transpose()
    }

    fn term(&mut self, scanner: &mut Scanner<'_>) -> Result<Pattern, Fault> {
        scanner.descend()?;
        let mut term = self.simple_term(scanner)?;
        if scanner.eat("->") {
            term = Pattern::Apply(Functor::ARROW, [term, self.term(scanner)?].into());
        }
        scanner.ascend(1);
        Ok(term)
    }

    fn simple_term(&mut self, scanner: &mut Scanner<'_>) -> Result<Pattern, Fault> {
        match scanner.clone().peek() {
            Some('"') => return name(scanner).map(Pattern::Name),
            Some('[') => return self.list(scanner),
            Some('0'..='9' | '-') => return number(scanner).map(Pattern::Number),
            _ => {}
        }
        if scanner.eat("(") {
            let term = self.term(scanner)?;
            return scanner.expect(")").map(|()| term);
        }
        let (name, span) = word(scanner).ok_or_else(|| scanner.expected("a term"))?;
        if name == "_" {
            return Ok(Pattern::Blank);
        }
        if !name.starts_with(|first: char| first.is_ascii_lowercase()) {
            let index = self.variables.iter().position(|known| known == name).unwrap_or(self.variables.len());
            self.variables.extend((index == self.variables.len()).then(|| name.into()));
            return Ok(Pattern::Variable(index as u32));
        }
        let mut arguments = Vec::new();
        if scanner.eat_here("(") {
            arguments = self.terms(scanner)?;
            scanner.expect(")")?;
        } else if name == "any" {
            return Ok(Pattern::Any);
        }
        Ok(Pattern::Apply(self.functor(name, arguments.len(), &span)?, arguments.into()))
    }

    fn terms(&mut self, scanner: &mut Scanner<'_>) -> Result<Vec<Pattern>, Fault> {
        let mut terms = vec![self.term(scanner)?];
        while scanner.eat(",") {
            terms.push(self.term(scanner)?);
        }
        Ok(terms)
    }

    fn list(&mut self, scanner: &mut Scanner<'_>) -> Result<Pattern, Fault> {
        let start = scanner.skip();
        scanner.expect("[")?;
        let items = if scanner.peek() == Some(']') { Vec::new() } else { self.terms(scanner)? };
        let empty = Pattern::Apply(Functor::EMPTY, [].into());
        let rest = if scanner.eat("|") { self.term(scanner)? } else { empty };
        scanner.expect("]")?;
        if items.len() > MAX_ITEMS {
            return Err(Fault::new(start..scanner.at, format!("a list may have {MAX_ITEMS} items at most")));
        }
        Ok(items.into_iter().rfold(rest, |rest, item| Pattern::Apply(Functor::ITEM, [item, rest].into())))
    }
}

fn keyword(scanner: &mut Scanner<'_>, wanted: &str) -> bool {
    let mut ahead = scanner.clone();
    let is_next = word(&mut ahead).is_some_and(|(word, _)| word == wanted);
    if is_next {
        *scanner = ahead;
    }
    is_next
}

fn name(scanner: &mut Scanner<'_>) -> Result<Name, Fault> {
    let spelling = scanner.string()?;
    Ok(Name { key: Keying::default().key(&spelling), spelling: spelling.into() })
}

fn number(scanner: &mut Scanner<'_>) -> Result<i64, Fault> {
    let (start, sign) = (scanner.skip(), if scanner.eat_here("-") { -1 } else { 1 });
    let value = scanner.take_while(|c| c.is_ascii_digit()).parse::<i64>();
    value.map(|value| sign * value).map_err(|_| Fault::new(start..scanner.at, "expected a number below 2^63"))
}

fn refuse_children(steps: &[Step], cause: &str) -> Result<(), Fault> {
    let mut fault = None;
    Step::walk(steps, &mut |step| {
        if matches!(step.action, Action::Child(..) | Action::Rest) {
            fault.get_or_insert_with(|| Fault::new(step.span.clone(), cause));
        }
    });
    fault.map_or(Ok(()), Err)
}

/// A step without a position is for the children that no step with one is for.
fn leave_numbered_children(steps: &mut [Step], children: &[Child]) {
    for step in steps {
        match &mut step.action {
            Action::Child(child, _) if child.positions == u64::MAX => {
                let numbered =
                    children.iter().filter(|it| it.symbol == child.symbol && it.positions != u64::MAX);
                child.positions = !numbered.fold(0, |taken, it| taken | it.positions);
            }
            Action::Scope(inner, _) => leave_numbered_children(inner, children),
            _ => {}
        }
    }
}
