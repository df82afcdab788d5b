//! ABNF, as RFC 5234 and RFC 7405 define it and as RFCs print it, with the `#` lists of HTTP.

use super::Read;
use super::chars::{Chars, LAST_CHAR};
use super::expr::Expr;
use super::job::Job;
use super::report::{Place, Refusal, Warnings, deeper, excerpt, expected};
use engine::base::{Fault, Map, Scanner, Set, Source, Span};

/// What RFC 5234 defines for all grammars.
const CORE: &str = "ALPHA = %x41-5A / %x61-7A\nBIT = %x30-31\nCHAR = %x01-7F\nCR = %x0D\nCRLF = %x0D.0A\n\
    CTL = %x00-1F / %x7F\nDIGIT = %x30-39\nDQUOTE = %x22\nHEXDIG = %x30-39 / %x41-46 / %x61-66\nHTAB = %x09\n\
    LF = %x0A\nLWSP = *([CRLF] WSP)\nOCTET = %x00-FF\nSP = %x20\nVCHAR = %x21-7E\nWSP = %x20 / %x09\n";
/// The most that the bounds of a repetition may be apart in BNF.
const MAX_OPTIONAL_REPEATS: usize = 1024;

/// Whether `line` starts a rule.
pub(super) fn is_head(line: &str) -> bool {
    let mut scanner = Scanner::new(line.trim_start());
    !name(&mut scanner).is_empty() && scanner.rest().trim_start().starts_with('=')
}

/// Whether a text that has the head of a rule is ABNF, and not settings or code: some rule uses another, or all is rules.
pub(super) fn fits(text: &str) -> bool {
    let mut prose = Warnings::default();
    let (text, spans) = rules_in(text, 0, &mut prose);
    let names: Set<String> =
        spans.iter().map(|span| head(&text[span.clone()]).0.to_ascii_lowercase()).collect();
    let uses_a_rule = |span: &Span| {
        let (own, _, body) = head(&text[span.clone()]);
        let unquoted = body.split('"').step_by(2).flat_map(|it| it.split(|it| !is_in_name(it)));
        let mut words = unquoted.map(|word| word.trim_start_matches(|it: char| it.is_ascii_digit()));
        words.any(|it| it != own && (names.contains(&it.to_ascii_lowercase()) || core_line(it).is_some()))
    };
    (prose.is_empty() && spans.len() == 1) || spans.iter().any(uses_a_rule) || has_own_signs(&text)
}

/// Whether `text` has what no EBNF has.
pub(super) fn has_own_signs(text: &str) -> bool {
    text.lines().any(|line| is_head(line) && ["=/ ", " %x", " 1*"].iter().any(|sign| line.contains(sign)))
}

/// The name of a rule, whether it adds to an earlier one, and its body.
fn head(rule: &str) -> (&str, bool, &str) {
    let body = rule.split_once('=').map_or("", |it| it.1);
    (name(&mut Scanner::new(rule)), body.starts_with('/'), body)
}

/// Which rule a name means. Names are the same in any case, and each file has its own.
#[derive(Default)]
struct Names(Map<String, Vec<(usize, String)>>);

impl Names {
    /// The last text is that of the core rules.
    fn new(texts: &[(String, Vec<Span>)]) -> Self {
        let (mut this, mut taken, mut later) = (Self::default(), Set::default(), Vec::new());
        for (file, (text, spans)) in texts.iter().enumerate() {
            for (name, adds, body) in spans.iter().map(|span| head(&text[span.clone()])) {
                let prose = body.trim_start().strip_prefix('<').map(|it| self::name(&mut Scanner::new(it)));
                let known = this.0.entry(name.to_ascii_lowercase()).or_default();
                // These count only if no file has a rule of its own by that name.
                if adds || file + 1 == texts.len() || prose.is_some_and(|it| it.eq_ignore_ascii_case(name)) {
                    later.push((file, name));
                } else if known.iter().all(|it| it.0 != file) {
                    known.push((
                        file,
                        if taken.insert(name) { name.into() } else { format!("{name}.{}", file + 1) },
                    ));
                }
            }
        }
        for (file, name) in later {
            let known = this.0.entry(name.to_ascii_lowercase()).or_default();
            known.extend(known.is_empty().then(|| (file, name.into())));
        }
        this
    }

    /// The file's own rule if it has one, or else the first. Prose refers to another file if it can.
    fn rule(&self, name: &str, file: usize, is_prose: bool) -> Option<&str> {
        let known = self.0.get(&name.to_ascii_lowercase())?;
        known.iter().find(|it| (it.0 == file) != is_prose).or(known.first()).map(|it| &*it.1)
    }
}

pub(super) fn read(sources: &[Source], mut job: Job<'_>) -> Result<Read, Refusal> {
    let Job { draft, library: core, warnings, uses, options, .. } = &mut job;
    let mut texts: Vec<(String, Vec<Span>)> =
        sources.iter().enumerate().map(|(file, source)| rules_in(&source.text, file, warnings)).collect();
    texts.push(rules_in(CORE, 0, warnings));
    let (names, mut is_unicode) = (Names::new(&texts), false);
    for (file, (text, spans)) in texts.iter().enumerate() {
        let is_core = file == sources.len();
        for span in spans {
            let mut scanner = Scanner::new(&text[..span.end]);
            scanner.at = span.start;
            let mut reader =
                Reader { scanner, file, names: &names, warnings, uses, is_unicode: &mut is_unicode };
            let place = if is_core { Place::default() } else { Place { file, at: span.start } };
            let (name, adds, body) = reader.rule().map_err(Refusal::in_file(place.file))?;
            let known = draft.number(name).map(|number| &draft.rules[number].body);
            match known {
                _ if is_core => drop(core.add(name, body, place)),
                // `host = <host, see RFC 3986>` gives way to the real rule, in another file or in the core.
                _ if body == Expr::name(name) => {}
                Some(known) if *known == body => {}
                Some(_) if !adds => {
                    warnings
                        .add(place, format!("`{name}` has a rule already; the two are joined, as by `=/`"));
                    draft.add(name, body, place);
                }
                None if adds && let Some(line) = core_line(name) => {
                    let scanner = Scanner::new(line);
                    let mut reader = Reader {
                        scanner,
                        file,
                        names: &names,
                        warnings,
                        uses: &mut Vec::new(),
                        is_unicode: &mut is_unicode,
                    };
                    let (.., first) = reader.rule().map_err(Refusal::in_file(file))?;
                    draft.add(name, Expr::choice([first, body]), place);
                }
                _ => drop(draft.add(name, body, place)),
            }
        }
        uses.retain(|(place, _)| place.file < sources.len());
    }
    for rule in draft.rules.iter_mut().chain(&mut core.rules) {
        rule.rewrite(|part| match part {
            Expr::Bytes(set) if is_unicode => Expr::chars(set),
            Expr::Bytes(set) => Expr::bytes(set),
            _ => part.with_classes_joined(),
        });
    }
    let in_any_case = |name| names.rule(name, 0, false).and_then(|name| draft.number(name));
    let named = options.start.and_then(|name| draft.number(name).or(in_any_case(name)));
    let start = named.or_else(|| draft.likely_start(|_| false));
    options.start.take_if(|_| named.is_some());
    job.finish("ABNF", start)
}

fn core_line(name: &str) -> Option<&'static str> {
    CORE.lines().find(|line| line.split(' ').next().is_some_and(|it| it.eq_ignore_ascii_case(name)))
}

/// The text with its page breaks blanked out, and where its rules are. A rule goes on over the lines that are
/// indented further than its name, or that cannot be prose.
fn rules_in(text: &str, file: usize, warnings: &mut Warnings) -> (String, Vec<Span>) {
    let (mut kept, mut spans) = (String::new(), Vec::<Span>::new());
    let (mut rule_indent, mut after_footer, mut in_prose) = (None, false, false);
    for line in text.split_inclusive('\n') {
        let (at, words) = (kept.len(), line.trim());
        let indent = line.len() - line.trim_start().len();
        let is_footer = words.ends_with(']')
            && words
                .rsplit_once("[Page ")
                .is_some_and(|(_, page)| page[..page.len() - 1].parse::<u32>().is_ok());
        let is_break = is_footer || (after_footer && words.starts_with("RFC "));
        after_footer = is_footer || (after_footer && words.is_empty());
        kept.push_str(&if is_break { " ".repeat(line.len()) } else { line.into() });
        if is_break || words.is_empty() || words.starts_with(';') {
            continue;
        }
        let goes_on =
            |rule_indent| indent > rule_indent || words.starts_with(['/', '(', ')', '[', ']', '%', '*']);
        if is_head(line) {
            spans.push(at + indent..kept.len());
            (rule_indent, in_prose) = (Some(indent), false);
        } else if let Some(span) = spans.last_mut().filter(|_| rule_indent.is_some_and(goes_on)) {
            span.end = kept.len();
        } else if !std::mem::replace(&mut in_prose, true) {
            rule_indent = None;
            let text = format!("`{}` is no rule; the text up to the next one is skipped", excerpt(words));
            warnings.add(Place { file, at }, text);
        }
    }
    (kept, spans)
}

fn name<'a>(scanner: &mut Scanner<'a>) -> &'a str {
    let starts = scanner.rest().starts_with(|it: char| it.is_ascii_alphabetic());
    scanner.take_while(|it| starts && is_in_name(it))
}

fn is_in_name(sign: char) -> bool {
    sign.is_ascii_alphanumeric() || "-_".contains(sign)
}

struct Reader<'a, 'b> {
    scanner: Scanner<'a>,
    file: usize,
    names: &'a Names,
    warnings: &'b mut Warnings,
    uses: &'b mut Vec<(Place, String)>,
    /// Some value is above 0xff, so values are code points and not bytes.
    is_unicode: &'b mut bool,
}

impl<'a> Reader<'a, '_> {
    fn skip(&mut self) -> Place {
        while {
            self.scanner.take_while(char::is_whitespace);
            self.scanner.eat_here(";")
        } {
            self.scanner.take_while(|it| it != '\n');
        }
        Place { file: self.file, at: self.scanner.at }
    }

    fn eat(&mut self, sign: &str) -> bool {
        self.skip();
        self.scanner.eat_here(sign)
    }

    fn spelling(&self, name: &'a str, is_prose: bool) -> &'a str {
        self.names.rule(name, self.file, is_prose).unwrap_or(name)
    }

    /// The name, whether the rule adds to an earlier one, and the body.
    fn rule(&mut self) -> Result<(&'a str, bool, Expr), Fault> {
        let name = name(&mut self.scanner);
        let adds = self.eat("=") && self.scanner.eat_here("/");
        let body = self.alternation(0)?;
        if !self.scanner.rest().is_empty() {
            return Err(expected(&self.scanner, "an element, `/` or the next rule"));
        }
        Ok((self.spelling(name, false), adds, body))
    }

    fn alternation(&mut self, depth: usize) -> Result<Expr, Fault> {
        let mut alts = Vec::new();
        while alts.is_empty() || self.eat("/") || self.eat("|") {
            let mut items = vec![self.repetition(depth)?];
            while {
                self.skip();
                self.scanner.rest().starts_with(|it| !"/|)]".contains(it))
            } {
                items.push(self.repetition(depth)?);
            }
            alts.push(Expr::sequence(items));
        }
        Ok(Expr::choice(alts))
    }

    fn repetition(&mut self, depth: usize) -> Result<Expr, Fault> {
        let place = self.skip();
        let least = self.number(10)?;
        let is_list = self.scanner.eat_here("#");
        let (min, mut max) = match is_list || self.scanner.eat_here("*") {
            true => (least.unwrap_or(0) as usize, self.number(10)?.map(|max| max as usize)),
            false => (least.unwrap_or(1) as usize, Some(least.unwrap_or(1) as usize)),
        };
        if max.is_some_and(|max| max < min) {
            return Err(Fault::new(place.at..self.scanner.at, "the upper bound is below the lower"));
        }
        if let Some(max) = max.take_if(|max| *max - min > MAX_OPTIONAL_REPEATS) {
            self.warnings.add(place, format!("the upper bound {max} is too high to keep, and is dropped"));
        }
        let item = self.element(depth, max == Some(0))?;
        if !is_list || max == Some(0) {
            return Ok(item.repeat(min, max));
        }
        // A list spells its element twice, so lists within lists would double at each level.
        if item.size() > 256 {
            return Err(Fault::new(
                place.at..self.scanner.at,
                "give the element of this list a rule of its own",
            ));
        }
        let blanks = Expr::chars(Chars::new([(9, 9), (32, 32)])).repeat(0, None);
        let next = Expr::sequence([blanks.clone(), Expr::text(","), blanks, item.clone()]);
        let list = Expr::sequence([item, next.repeat(min.saturating_sub(1), max.map(|max| max - 1))]);
        Ok(if min == 0 { list.optional() } else { list })
    }

    fn element(&mut self, depth: usize, is_unused: bool) -> Result<Expr, Fault> {
        let place = self.skip();
        if let Some((_, closer)) = [("(", ")"), ("[", "]")].into_iter().find(|(opener, _)| self.eat(opener)) {
            let group = self.alternation(deeper(depth, place.at..place.at + 1)?)?;
            return match self.eat(closer) {
                true => Ok(if closer == "]" { group.optional() } else { group }),
                false => Err(Fault::new(place.at..place.at + 1, format!("this bracket has no `{closer}`"))),
            };
        }
        if self.eat("<") {
            let prose = self.until('>', place)?;
            let first = name(&mut Scanner::new(prose));
            let is_reference = prose[first.len()..].is_empty() || prose[first.len()..].starts_with(',');
            let is_known = self.names.rule(first, self.file, true).is_some();
            if is_reference && is_known && !is_unused {
                return Ok(self.reference(self.spelling(first, true), place));
            } else if !is_unused {
                let text =
                    format!("the prose `<{}>` has no grammar; what needs it is left out", excerpt(prose));
                self.warnings.add(place, text);
            }
            return Ok(Expr::name(format!("prose: {}", excerpt(prose))));
        }
        let kind = if self.eat("%") { self.scanner.next_char() } else { Some(' ') };
        match kind.map(|it| it.to_ascii_lowercase()) {
            Some('s') if self.scanner.eat_here("\"") => Ok(Expr::text(self.until('"', place)?)),
            Some('i' | ' ') if self.scanner.eat_here("\"") => {
                let letters = self.until('"', place)?.chars();
                Ok(Expr::sequence(letters.map(|it| Expr::chars(Chars::one(it.into()).in_both_cases()))))
            }
            Some('b') => self.values(2, place),
            Some('d') => self.values(10, place),
            Some('x') => self.values(16, place),
            Some(' ') => match name(&mut self.scanner) {
                "" => Err(expected(&self.scanner, "a name, a string, a value or a group")),
                name => Ok(self.reference(self.spelling(name, false), place)),
            },
            _ => Err(Fault::new(place.at..self.scanner.at, "expected `%x`, `%d`, `%b`, `%s\"` or `%i\"`")),
        }
    }

    fn reference(&mut self, name: &'a str, place: Place) -> Expr {
        self.uses.push((place, name.into()));
        Expr::name(name)
    }

    fn until(&mut self, closer: char, start: Place) -> Result<&'a str, Fault> {
        let text = self.scanner.take_while(|it| it != closer && (it != '\n' || closer == '>'));
        let closed = self.scanner.next_char() == Some(closer);
        closed
            .then_some(text)
            .ok_or_else(|| Fault::new(start.at..start.at + 1, format!("this has no closing `{closer}`")))
    }

    fn values(&mut self, radix: u32, place: Place) -> Result<Expr, Fault> {
        let mut items = Vec::new();
        while items.is_empty() || self.scanner.eat_here(".") {
            let low = self.number(radix)?.ok_or_else(|| expected(&self.scanner, "a digit"))?;
            let high = if self.scanner.eat_here("-") { self.number(radix)? } else { Some(low) };
            let high = high.ok_or_else(|| expected(&self.scanner, "a digit"))?;
            if high < low || low > LAST_CHAR {
                let cause =
                    if high < low { "this range runs backwards" } else { "this value is beyond Unicode" };
                return Err(Fault::new(place.at..self.scanner.at, cause));
            }
            *self.is_unicode |= high > 0xff;
            items.push(Expr::Bytes(Chars::new([(low, high.min(LAST_CHAR))])));
        }
        Ok(Expr::sequence(items))
    }

    fn number(&mut self, radix: u32) -> Result<Option<u32>, Fault> {
        let start = self.scanner.at;
        let digits =
            Some(self.scanner.take_while(|it| it.is_digit(radix))).filter(|digits| !digits.is_empty());
        let number = digits.map(|digits| u32::from_str_radix(digits, radix)).transpose();
        number.map_err(|_| Fault::new(start..self.scanner.at, "this number is too large"))
    }
}
