//! The statements of a `.lark` file. A template is read anew for each list of arguments that it gets.

use super::common;
use crate::chars::Chars;
use crate::draft::{Draft, numbered};
use crate::expr::Expr;
use crate::job::Job;
use crate::literal;
use crate::regex::{self, Dialect, settle_lazy_loops};
use crate::report::{deeper, expected};
use engine::base::{Fault, Map, Scanner};

/// A template that gives itself ever new arguments has no last instance.
const MAX_INSTANCES: usize = 1000;

/// Adds the rules to the job, and the terminals to `terminals`.
pub(super) fn statements(text: &str, terminals: &mut Draft, job: &mut Job<'_>) -> Result<(), Fault> {
    let (templates, instances, arguments) = Default::default();
    let scanner = Scanner::new(text);
    let mut reader =
        Reader { scanner, job, terminals, templates, instances, arguments, owner: "", in_terminal: false };
    while let Some(next) = reader.peek() {
        if next == '\n' {
            reader.scanner.next_char();
            continue;
        }
        reader.statement()?;
        if reader.peek().is_some_and(|it| it != '\n') {
            return Err(expected(&reader.scanner, "the end of the line"));
        }
    }
    reader.instantiate()
}

fn is_terminal(name: &str) -> bool {
    name.trim_start_matches('_').starts_with(char::is_uppercase)
}

struct Instance<'a> {
    template: &'a str,
    arguments: Vec<Expr>,
    name: String,
    at: usize,
}

struct Reader<'a, 'b, 'c> {
    scanner: Scanner<'a>,
    job: &'b mut Job<'c>,
    terminals: &'b mut Draft,
    /// The parameters of each, and where its body starts.
    templates: Map<&'a str, (Vec<&'a str>, usize)>,
    instances: Vec<Instance<'a>>,
    /// While a template is read: what its parameters stand for.
    arguments: Map<&'a str, Expr>,
    /// What is being defined, and whether its parts are characters and not tokens.
    owner: &'a str,
    in_terminal: bool,
}

impl<'a> Reader<'a, '_, '_> {
    /// The next sign on this line, or its end.
    fn peek(&mut self) -> Option<char> {
        loop {
            self.scanner.take_while(|it| it.is_whitespace() && it != '\n');
            if self.scanner.eat_here("//") || self.scanner.eat_here("#") {
                self.scanner.take_while(|it| it != '\n');
            } else if !self.scanner.eat_here("\\\n") {
                return self.scanner.rest().chars().next();
            }
        }
    }

    fn eat(&mut self, sign: &str) -> bool {
        self.peek().is_some() && self.scanner.eat_here(sign)
    }

    fn expect(&mut self, sign: &str) -> Result<(), Fault> {
        if self.eat(sign) { Ok(()) } else { Err(expected(&self.scanner, &format!("`{sign}`"))) }
    }

    fn name(&mut self, what: &str) -> Result<&'a str, Fault> {
        self.peek();
        let name = self.scanner.take_while(|it| it.is_ascii_alphanumeric() || it == '_');
        if name.is_empty() { Err(expected(&self.scanner, what)) } else { Ok(name) }
    }

    fn list<T>(
        &mut self,
        closer: &str,
        item: impl Fn(&mut Self) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Fault> {
        let mut items = Vec::new();
        while items.is_empty() || self.eat(",") {
            items.push(item(self)?);
        }
        self.expect(closer).map(|()| items)
    }

    fn statement(&mut self) -> Result<(), Fault> {
        let at = self.scanner.at;
        let directive = if self.eat("%") { self.name("a directive")? } else { "" };
        match directive {
            "" | "extend" | "override" => self.definition(directive),
            "import" => self.import(),
            "ignore" => {
                self.in_terminal = true;
                let name = match self.choice(0)? {
                    Expr::Name(name) => name,
                    texts => {
                        let name = numbered("\0skipped", self.job.lexicon.skipped.len());
                        self.terminals.add(&name, texts, self.job.place(at));
                        name
                    }
                };
                self.job.lexicon.skipped.push(name);
                Ok(())
            }
            // Code makes these terminals, so each use is reported.
            "declare" => {
                self.scanner.take_while(|it| it != '\n');
                Ok(())
            }
            _ => Err(Fault::new(at..self.scanner.at, format!("Lark has no `%{directive}`"))),
        }
    }

    fn definition(&mut self, directive: &str) -> Result<(), Fault> {
        self.peek();
        self.scanner.take_while(|it| "?!".contains(it));
        let (at, name) = (self.scanner.at, self.name("a rule, as in `name: ...`")?);
        let parameters =
            if self.eat("{") { self.list("}", |this| this.name("a parameter"))? } else { Vec::new() };
        if self.eat(".") {
            self.eat("-");
            self.name("a priority")?;
        }
        self.expect(":")?;
        (self.owner, self.in_terminal) = (name, is_terminal(name));
        if !parameters.is_empty() {
            let before = (self.instances.len(), self.job.uses.len());
            self.templates.insert(name, (parameters, self.scanner.at));
            self.choice(0)?;
            self.instances.truncate(before.0);
            self.job.uses.truncate(before.1);
            return Ok(());
        }
        let (body, place) = (self.choice(0)?, self.job.place(at));
        let rules = if self.in_terminal { &mut *self.terminals } else { &mut self.job.draft };
        match directive {
            "override" => rules.add(name, Expr::NEVER, place).body = body,
            "" if rules.number(name).is_some() => {
                return Err(Fault::new(at..at, format!("`{name}` has a rule already")));
            }
            _ => drop(rules.add(name, body, place)),
        }
        Ok(())
    }

    /// What comes from another module than `common` must keep its name, and be in a file that is given too.
    fn import(&mut self) -> Result<(), Fault> {
        let (at, mut path) = (self.scanner.at, Vec::new());
        self.scanner.take_while(|it| " \t.".contains(it));
        while path.is_empty() || self.eat(".") {
            path.push(self.name("a module or a name")?);
        }
        let mut names = Vec::new();
        if self.eat("(") {
            names.extend(self.list(")", |this| this.name("a name"))?.into_iter().map(|name| (name, name)));
        } else if let Some(name) = path.pop() {
            names.push((name, if self.eat("->") { self.name("a name")? } else { name }));
        }
        for (name, alias) in names {
            let body = match common::pattern(name).filter(|_| path == ["common"]) {
                Some(pattern) => regex::read(&pattern, "", Dialect::Python, at, self.job)?,
                None if name == alias => continue,
                None => self.job.reference(&format!("{}.{name}", path.join(".")), at),
            };
            let place = self.job.place(at);
            let rules = if is_terminal(alias) { &mut *self.terminals } else { &mut self.job.draft };
            rules.add(alias, Expr::NEVER, place).body = body;
        }
        Ok(())
    }

    fn instantiate(&mut self) -> Result<(), Fault> {
        let mut done = 0;
        while let Some(Instance { template, arguments, name, at }) = self.instances.get(done) {
            let known = self.templates.get(template).filter(|it| it.0.len() == arguments.len());
            let cause = || format!("there is no template `{template}` with {} parameters", arguments.len());
            let (parameters, start) = known.ok_or_else(|| Fault::new(*at..*at, cause()))?;
            self.arguments = parameters.iter().copied().zip(arguments.iter().cloned()).collect();
            (self.scanner.at, self.owner, self.in_terminal) = (*start, template, false);
            let (name, at) = (name.clone(), *start);
            let body = self.choice(0)?;
            self.job.define(&name, body, at)?;
            done += 1;
        }
        Ok(())
    }

    /// A `|` may start a new line.
    fn eat_bar(&mut self) -> bool {
        let before = self.scanner.at;
        while self.eat("\n") {}
        let found = self.eat("|");
        self.scanner.at = if found { self.scanner.at } else { before };
        found
    }

    fn choice(&mut self, depth: usize) -> Result<Expr, Fault> {
        let mut alts = Vec::new();
        while alts.is_empty() || self.eat_bar() {
            let mut items = Vec::new();
            while self.peek().is_some_and(|it| !"|)]-\n".contains(it)) {
                items.push(self.item(depth)?);
            }
            if self.eat("->") {
                self.name("an alias")?;
            }
            alts.push(Expr::sequence(items));
        }
        Ok(Expr::choice(alts))
    }

    fn item(&mut self, depth: usize) -> Result<Expr, Fault> {
        let atom = self.atom(depth)?;
        if self.eat("~") {
            let (at, min) = (self.scanner.at, self.count()?);
            let max = if self.eat("..") { self.count()? } else { min };
            let backwards = || Fault::new(at..at, "the upper bound is below the lower");
            return (min <= max).then(|| atom.repeat(min, Some(max))).ok_or_else(backwards);
        }
        Ok(match [("?", 0, Some(1)), ("*", 0, None), ("+", 1, None)].into_iter().find(|it| self.eat(it.0)) {
            Some((_, min, max)) => atom.repeat(min, max),
            None => atom,
        })
    }

    fn count(&mut self) -> Result<usize, Fault> {
        let at = self.scanner.at;
        self.name("a count")?.parse().map_err(|_| Fault::new(at..self.scanner.at, "expected a count"))
    }

    fn atom(&mut self, depth: usize) -> Result<Expr, Fault> {
        let (next, at) = (self.peek(), self.scanner.at);
        let depth = deeper(depth, at..at)?;
        if let Some((_, closer)) = [("(", ")"), ("[", "]")].into_iter().find(|it| self.eat(it.0)) {
            let group = self.choice(depth)?;
            return self.expect(closer).map(|()| if closer == "]" { group.optional() } else { group });
        }
        let texts = match next {
            Some('"') => self.string()?,
            Some('/') => self.pattern()?,
            _ => return self.reference(at, depth),
        };
        if self.in_terminal {
            return Ok(texts);
        } else if matches!(texts, Expr::Text(_) | Expr::AnyCase(_)) {
            return Ok(self.job.lexicon.literal(texts, false));
        }
        let (name, place) = (format!("\0{}-token-{at}", self.owner), self.job.place(at));
        if !self.job.lexicon.has(&name) {
            self.job.lexicon.add(&name, settle_lazy_loops(texts), place);
        }
        Ok(Expr::Name(name))
    }

    fn reference(&mut self, at: usize, depth: usize) -> Result<Expr, Fault> {
        let name = self.name("a name, a string, a pattern or a group")?;
        if self.in_terminal && !is_terminal(name) {
            return Err(Fault::new(at..self.scanner.at, "a terminal cannot hold a rule"));
        } else if !self.eat("{") {
            return Ok(self.arguments.get(name).cloned().unwrap_or_else(|| self.job.reference(name, at)));
        }
        let arguments = self.list("}", |this| this.atom(depth))?;
        let siblings: Vec<&Instance<'_>> = self.instances.iter().filter(|it| it.template == name).collect();
        if let Some(known) = siblings.iter().find(|it| it.arguments == arguments) {
            return Ok(Expr::name(&known.name));
        } else if self.instances.len() == MAX_INSTANCES || arguments.iter().any(|it| it.size() > 1) {
            return Err(Fault::new(
                at..at,
                format!("templates take single values, and {MAX_INSTANCES} lists of them at most"),
            ));
        }
        let instance = numbered(name, siblings.len());
        self.instances.push(Instance { template: name, arguments, name: instance.clone(), at });
        Ok(Expr::Name(instance))
    }

    /// Or a range of characters.
    fn string(&mut self) -> Result<Expr, Fault> {
        let (at, text) = (self.scanner.at, literal::string(&mut self.scanner, false)?);
        if self.scanner.eat_here("i") {
            return Ok(if text.is_empty() { Expr::EMPTY } else { Expr::AnyCase(text.into()) });
        } else if !self.eat("..") {
            return Ok(Expr::text(text));
        }
        self.peek();
        match (text.parse::<char>(), literal::string(&mut self.scanner, false)?.parse::<char>()) {
            (Ok(low), Ok(high)) if low <= high => Ok(Expr::chars(Chars::new([(low.into(), high.into())]))),
            _ => Err(Fault::new(at..self.scanner.at, "a range runs from one character up to another")),
        }
    }

    fn pattern(&mut self) -> Result<Expr, Fault> {
        let (at, rest) = (self.scanner.at, self.scanner.rest());
        self.scanner.next_char();
        while !self.scanner.eat_here("/") {
            self.scanner.eat_here("\\");
            self.scanner
                .next_char()
                .ok_or_else(|| Fault::new(at..at + 1, "this pattern has no closing `/`"))?;
        }
        let pattern = &rest[1..self.scanner.at - at - 1];
        let flags = self.scanner.take_while(|it| "imslux".contains(it));
        regex::read(pattern, flags, Dialect::Python, at, self.job)
    }
}
