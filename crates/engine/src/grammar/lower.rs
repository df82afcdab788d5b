//! From the written rules to plain BNF with hidden rules.

use super::charset::{Charset, Marked};
use super::expr::Expr;
use super::number::{self, Number, Spelling};
use super::read::{Definition, WrittenLayer, is_word_part};
use super::{Alt, Class, Extent, Grammar, Guard, Item, Layer, MAX_ALTS, Rule, Symbol};
use crate::automaton::ByteSet;
use crate::base::{Fault, Map, Scanner, Span, nearest};

const MAX_RULES: usize = 30_000;
/// An alternative takes room for each unit of its weight.
const MAX_TOTAL_WEIGHT: usize = 1 << 22;

pub(super) fn lower(mut definitions: Vec<Definition<'_>>) -> Result<Grammar, Fault> {
    let grammar = Grammar {
        rules: Vec::new(),
        names: Map::default(),
        components: Vec::new(),
        hidden: Vec::new(),
        watched: Vec::new(),
        has_layers: false,
        start: Symbol(0),
        binary: false,
        charsets: Vec::new(),
        indentation: None,
        bit_fields: Map::default(),
        transforms: Vec::new(),
    };
    let mut lowering = Lowering {
        grammar,
        owner: Symbol(0),
        classes: Map::default(),
        keywords: Map::default(),
        numbers: Vec::new(),
        rows: Map::default(),
        total_weight: 0,
    };
    for Definition { name, span, layout, seeded, .. } in &definitions {
        let (span, layout, seeded) = (span.clone(), *layout, *seeded);
        let rule = Rule { name: (*name).into(), span: span.clone(), layout, seeded, ..Rule::default() };
        let symbol = lowering.push(rule)?;
        if lowering.grammar.names.insert((*name).into(), symbol).is_some() {
            return Err(Fault::new(
                span,
                format!("`{name}` has a rule already; join the two with `|`, or mark one `@replace`"),
            ));
        }
    }
    let mut named = Map::default();
    for (index, definition) in (0..).zip(&mut definitions) {
        lowering.owner = Symbol(index);
        lowering.name_numbers(&mut definition.body, &mut named)?;
    }
    let start = lowering.grammar.symbol("<start>");
    lowering.grammar.start = start.ok_or_else(|| no_start(&definitions))?;
    for (index, definition) in (0..).zip(definitions) {
        lowering.owner = Symbol(index);
        let was_binary = lowering.grammar.binary;
        match (definition.layer, definition.charset) {
            (Some(layer), _) => lowering.define_layer(layer, definition.body)?,
            (_, Some(charset)) => lowering.define_marked(charset, definition.body)?,
            _ => lowering.define(lowering.owner, definition.body)?,
        }
        if definition.seeded || definition.indentation.is_some() {
            lowering.grammar.binary = was_binary;
        }
        if let Some(declared) = definition.indentation {
            lowering.grammar.indentation = Some(declared.resolve(&lowering.grammar)?);
        }
        if definition.longest {
            lowering.rule(Symbol(index)).guards.push(Guard::Longest);
        }
    }
    Ok(lowering.grammar)
}

fn no_start(definitions: &[Definition<'_>]) -> Fault {
    let cause = "the grammar has no rule for `<start>`";
    let near = nearest("<start>", definitions.iter().map(|definition| definition.name));
    match definitions.iter().find(|definition| Some(definition.name) == near) {
        Some(Definition { name, span, .. }) => {
            Fault::new(span.clone(), format!("{cause}; is `{name}` meant to be it?"))
        }
        None => Fault::new(0..0, cause),
    }
}

struct Lowering {
    grammar: Grammar,
    owner: Symbol,
    classes: Map<Class, Symbol>,
    keywords: Map<Vec<u8>, Symbol>,
    numbers: Vec<(Number, Symbol)>,
    /// The bit fields of each row that has a name.
    rows: Map<Symbol, Vec<BitField>>,
    total_weight: usize,
}

/// With its name, if it has one.
type BitField = (Option<String>, Number);

fn as_bit_field(expr: &Expr<'_>) -> Option<BitField> {
    match expr {
        Expr::Number(number) if number.width_in_row().is_some() => Some((None, number.clone())),
        Expr::Named { name, typed, .. } => Some((Some(name.clone()), as_bit_field(typed)?.1)),
        _ => None,
    }
}

fn flatten<'a>(expr: Expr<'a>, parts: &mut Vec<Expr<'a>>) {
    match expr {
        Expr::Sequence(inner) => inner.into_iter().for_each(|part| flatten(part, parts)),
        other => parts.push(other),
    }
}

impl Lowering {
    fn rule(&mut self, symbol: Symbol) -> &mut Rule {
        &mut self.grammar.rules[symbol.index()]
    }

    fn push(&mut self, rule: Rule) -> Result<Symbol, Fault> {
        if self.grammar.len() == MAX_RULES {
            return Err(Fault::new(
                rule.span,
                format!("more than {MAX_RULES} rules, groups and repetitions"),
            ));
        }
        self.grammar.rules.push(rule);
        Ok(Symbol(self.grammar.len() as u16 - 1))
    }

    fn hidden(&mut self, alts: Vec<Vec<Item>>) -> Result<Symbol, Fault> {
        let Rule { name, span, .. } = &self.grammar[self.owner];
        let (alts, draws) = distinct(alts);
        self.push(Rule {
            name: name.clone(),
            span: span.clone(),
            hidden: true,
            alts,
            draws,
            ..Rule::default()
        })
    }

    fn define(&mut self, symbol: Symbol, body: Expr<'_>) -> Result<(), Fault> {
        let written = match body {
            Expr::Choice { alts, ordered } => {
                self.rule(symbol).ordered = ordered;
                alts
            }
            Expr::Except { base, removed, span } => {
                // Each subtraction is a product of automata, so a row of keywords is taken away at once.
                let (keywords, mut removed): (Vec<_>, Vec<_>) =
                    removed.into_iter().partition(|it| matches!(it, Expr::AnyCase(_)));
                if !keywords.is_empty() {
                    removed.push(Expr::Choice { alts: keywords, ordered: false });
                }
                for removed in removed {
                    let removed = self.symbol_for(removed)?;
                    self.rule(symbol).guards.push(Guard::Except(removed));
                }
                self.rule(symbol).span = span;
                return self.define(symbol, *base);
            }
            single => vec![single],
        };
        // An alternative that is repeated for its weight must not get groups of its own, or it would be ambiguous.
        let repeats: Vec<bool> = written.windows(2).map(|pair| pair[0].is_like(&pair[1])).collect();
        let weight = |alt: &Expr<'_>| if let Expr::Weighted(_, weight @ 1..) = *alt { weight } else { 1 };
        let weights: Vec<usize> = written.iter().map(weight).collect();
        let mut alts: Vec<Vec<Item>> = Vec::new();
        for (index, expr) in written.into_iter().enumerate() {
            let twin = index.checked_sub(1).filter(|&before| repeats[before]);
            alts.push(twin.map_or_else(|| self.alternative(expr), |twin| Ok(alts[twin].clone()))?);
        }
        if alts.len() > MAX_ALTS {
            let groups = alts.chunks(MAX_ALTS).map(|group| self.group(group, symbol));
            alts = groups.collect::<Result<_, _>>()?;
        }
        let rule = self.rule(symbol);
        (rule.alts, rule.draws) = distinct(alts);
        self.weigh(symbol, &weights)
    }

    /// One of weight 0 is a `@seeded` rule of its own.
    fn alternative(&mut self, expr: Expr<'_>) -> Result<Vec<Item>, Fault> {
        let Expr::Weighted(alt, weight) = expr else { return self.items(expr) };
        let items = self.items(*alt)?;
        if weight > 0 {
            return Ok(items);
        }
        let withheld = self.hidden(vec![items])?;
        self.rule(withheld).seeded = true;
        Ok(vec![Item::Rule(withheld)])
    }

    /// `weights` has one for each alternative that was written.
    fn weigh(&mut self, symbol: Symbol, weights: &[usize]) -> Result<(), Fault> {
        if weights.iter().all(|&weight| weight == 1) {
            return Ok(());
        }
        self.total_weight += weights.iter().sum::<usize>();
        if weights.len() > MAX_ALTS || self.total_weight > MAX_TOTAL_WEIGHT {
            let cause = format!(
                "a choice may have {MAX_ALTS} weights, and a grammar's may add up to {MAX_TOTAL_WEIGHT}"
            );
            return Err(Fault::new(self.grammar[symbol].span.clone(), cause));
        }
        let draws = &mut self.rule(symbol).draws;
        *draws =
            draws.iter().zip(weights).flat_map(|(&alt, &weight)| std::iter::repeat_n(alt, weight)).collect();
        Ok(())
    }

    fn define_layer(
        &mut self,
        WrittenLayer { encoding, joined }: WrittenLayer<'_>,
        body: Expr<'_>,
    ) -> Result<(), Fault> {
        let [piece, carrier] = match joined {
            Some([piece, carrier]) => {
                [self.grammar.resolve(piece.0, &piece.1)?, self.grammar.resolve(carrier.0, &carrier.1)?]
            }
            None => {
                let any_byte = Expr::Class(Class::of_bytes(&ByteSet::range(0, 0xff)));
                let binary = self.grammar.binary;
                let stream = self.repeat(any_byte, 0, None)?;
                self.grammar.binary = binary;
                [self.hidden(vec![stream])?; 2]
            }
        };
        let inner = self.items(body)?;
        let content = self.hidden(vec![inner])?;
        self.rule(content).decoded = true;
        self.grammar.binary |= encoding.is_binary();
        let rule = self.rule(self.owner);
        rule.layer = Some(Layer { encoding, piece });
        (rule.alts, rule.draws) = distinct(vec![vec![Item::Rule(carrier), Item::Rule(content)]]);
        Ok(())
    }

    fn define_marked(&mut self, charset: Charset, body: Expr<'_>) -> Result<(), Fault> {
        let rule = self.owner;
        let Expr::Sequence(mut parts) = body else {
            let cause =
                "expected a sequence: first what marks an input as being in this encoding, then the rest";
            return Err(Fault::new(self.grammar[rule].span.clone(), cause));
        };
        let mark = self.symbol_for(parts.remove(0))?;
        let mut items = vec![Item::Text(charset.tag().as_bytes().into()), Item::Rule(mark)];
        items.extend(self.items(Expr::Sequence(parts))?);
        self.grammar.charsets.push(Marked { charset, mark, rule });
        let rule = self.rule(rule);
        (rule.alts, rule.draws) = distinct(vec![items]);
        Ok(())
    }

    /// Some of the alternatives of `whole`, as one.
    fn group(&mut self, alts: &[Vec<Item>], whole: Symbol) -> Result<Vec<Item>, Fault> {
        let group = self.hidden(alts.to_vec())?;
        self.rule(group).ordered = self.grammar[whole].ordered;
        Ok(vec![Item::Rule(group)])
    }

    fn symbol_for(&mut self, expr: Expr<'_>) -> Result<Symbol, Fault> {
        match expr {
            Expr::Name(name, span) => match self.grammar.resolve(name, &span)? {
                _ if self.grammar.bit_field(name).is_some() => {
                    Err(Fault::new(span, format!("`{name}` is a bit field, and stands only in its row")))
                }
                symbol => Ok(symbol),
            },
            Expr::Named { ref name, ref span, .. } if as_bit_field(&expr).is_none() => {
                self.grammar.resolve(name, span)
            }
            Expr::Number(number) if number.width_in_row().is_none() => self.number(number),
            Expr::Measured { item, term, in_bytes, span } => self.measured(*item, term, in_bytes, span),
            Expr::Broken(fault) => Err(fault),
            Expr::Integer(_, span) => Err(Fault::new(span, "an integer can stand only in braces")),
            Expr::Class(class) => {
                self.grammar.binary |= class.spells_raw_bytes();
                if let Some(&known) = self.classes.get(&class) {
                    return Ok(known);
                }
                let symbol = self.hidden(Vec::new())?;
                self.rule(symbol).class = Some(class.clone());
                self.classes.insert(class, symbol);
                Ok(symbol)
            }
            Expr::NotBefore(unwanted, span) => {
                let unwanted = self.symbol_for(*unwanted)?;
                let symbol = self.hidden(vec![Vec::new()])?;
                self.rule(symbol).guards.push(Guard::NotBefore(unwanted));
                self.rule(symbol).span = span;
                Ok(symbol)
            }
            body => {
                let symbol = self.hidden(Vec::new())?;
                self.define(symbol, body)?;
                Ok(symbol)
            }
        }
    }

    /// The rule of `i"text"`: a class for each letter.
    fn keyword(&mut self, text: Vec<u8>) -> Result<Symbol, Fault> {
        self.grammar.binary |= str::from_utf8(&text).is_err();
        if let Some(&known) = self.keywords.get(&text) {
            return Ok(known);
        }
        let mut items = Vec::new();
        for run in text.chunk_by(|a, b| !a.is_ascii_alphabetic() && !b.is_ascii_alphabetic()) {
            items.push(match *run {
                [letter] if letter.is_ascii_alphabetic() => {
                    let [lower, upper] =
                        [letter.to_ascii_lowercase(), letter.to_ascii_uppercase()].map(char::from);
                    let class =
                        Class::read(&mut Scanner::new(&format!("[{lower}{upper}]")).after("["), false)?;
                    Item::Rule(self.symbol_for(Expr::Class(class))?)
                }
                _ => Item::Text(run.into()),
            });
        }
        let symbol = self.hidden(vec![items])?;
        self.rule(symbol).any_case = Some(text.as_slice().into());
        self.keywords.insert(text, symbol);
        Ok(symbol)
    }

    fn items(&mut self, expr: Expr<'_>) -> Result<Vec<Item>, Fault> {
        Ok(match expr {
            Expr::Text(text) if text.is_empty() => Vec::new(),
            Expr::Text(text) => {
                self.grammar.binary |= str::from_utf8(&text).is_err();
                vec![Item::Text(text.into())]
            }
            Expr::AnyCase(text) if text.iter().any(u8::is_ascii_alphabetic) => {
                vec![Item::Rule(self.keyword(text)?)]
            }
            Expr::AnyCase(text) => self.items(Expr::Text(text))?,
            Expr::Sequence(_) => self.sequence(expr)?,
            _ if as_bit_field(&expr).is_some() => self.sequence(expr)?,
            Expr::Repeat { item, min, max } => self.repeat(*item, min, max)?,
            other => vec![Item::Rule(self.symbol_for(other)?)],
        })
    }

    fn sequence(&mut self, expr: Expr<'_>) -> Result<Vec<Item>, Fault> {
        let (mut parts, mut items, mut row) = (Vec::new(), Vec::new(), Vec::<BitField>::new());
        flatten(expr, &mut parts);
        let mut parts = parts.into_iter().peekable();
        while let Some(part) = parts.next() {
            let Some(field) = as_bit_field(&part) else {
                items.extend(self.items(part)?);
                continue;
            };
            row.push(field);
            let bits: u32 = row.iter().filter_map(|field| field.1.width_in_row()).sum();
            if bits.is_multiple_of(8) || parts.peek().and_then(as_bit_field).is_none() {
                items.push(Item::Rule(self.row(std::mem::take(&mut row))?));
            }
        }
        Ok(items)
    }

    /// Gives each `<name: type>` in `expr` its rule, unless it is a bit field.
    fn name_numbers<'a>(
        &mut self,
        expr: &mut Expr<'a>,
        named: &mut Map<String, Expr<'a>>,
    ) -> Result<(), Fault> {
        let is_bit_field = as_bit_field(expr).is_some();
        let (Expr::Named { name, typed, span }, false) = (&mut *expr, is_bit_field) else {
            return expr.parts_mut().into_iter().try_for_each(|part| self.name_numbers(part, named));
        };
        if named.get(name).is_some_and(|earlier| earlier.is_like(typed)) {
            return Ok(());
        }
        if !matches!(**typed, Expr::Number(_) | Expr::Name(..)) {
            return Err(Fault::new(span.clone(), "expected a number type after the `:`, as in `<n: u16le>`"));
        }
        let symbol = self.push(Rule { name: (**name).into(), span: span.clone(), ..Rule::default() })?;
        self.name(name, symbol, span)?;
        named.insert(name.clone(), *typed.clone());
        self.define(symbol, *typed.clone())
    }

    fn name(&mut self, name: &str, symbol: Symbol, span: &Span) -> Result<(), Fault> {
        match self.grammar.names.insert(name.into(), symbol) {
            Some(_) => Err(Fault::new(span.clone(), format!("`{name}` stands for something else already"))),
            None => Ok(()),
        }
    }

    fn number(&mut self, number: Number) -> Result<Symbol, Fault> {
        self.grammar.binary = true;
        if let Some(known) = self.numbers.iter().find(|known| known.0.is_like(&number)) {
            return Ok(known.1);
        }
        let symbol = self.spelled(&number.spellings())?;
        self.rule(symbol).codec = Some(number.codec);
        self.numbers.push((number, symbol));
        Ok(symbol)
    }

    /// The rule of bit fields that fill whole bytes. It has the name of the first that has one, and answers to all.
    fn row(&mut self, fields: Vec<BitField>) -> Result<Symbol, Fault> {
        self.grammar.binary = true;
        let name = fields.iter().find_map(|field| field.0.as_deref());
        let is_same = |known: &Vec<BitField>| {
            known.len() == fields.len()
                && known.iter().zip(&fields).all(|(a, b)| a.0 == b.0 && a.1.is_like(&b.1))
        };
        let known = name.and_then(|name| self.grammar.symbol(name));
        if let Some(known) = known.filter(|known| self.rows.get(known).is_some_and(is_same)) {
            return Ok(known);
        }
        let (spellings, codecs) = number::row(&fields.iter().map(|field| &field.1).collect::<Vec<_>>())?;
        let symbol = self.spelled(&spellings)?;
        for ((name, number), codec) in fields.iter().zip(codecs) {
            let Some(name) = name else { continue };
            self.name(name, symbol, &number.span)?;
            self.grammar.bit_fields.insert((**name).into(), codec);
        }
        if let Some(name) = name {
            let rule = self.rule(symbol);
            (rule.name, rule.hidden) = (name.into(), false);
            self.rows.insert(symbol, fields);
        }
        Ok(symbol)
    }

    fn spelled(&mut self, spellings: &[Spelling]) -> Result<Symbol, Fault> {
        let spelling = |bytes: &Spelling| {
            let byte = |set| match Class::of_bytes(set) {
                class if let Some(only) = class.only_byte() => Expr::Text(vec![only]),
                class => Expr::Class(class),
            };
            Expr::Sequence(bytes.iter().map(byte).collect())
        };
        self.symbol_for(Expr::Choice { alts: spellings.iter().map(spelling).collect(), ordered: false })
    }

    /// A rule of its own, so that a constraint can stand for the braces.
    fn measured(
        &mut self,
        item: Expr<'_>,
        term: String,
        in_bytes: bool,
        span: Span,
    ) -> Result<Symbol, Fault> {
        let (symbol, counted) = match self.items(item)? {
            items if in_bytes => (self.hidden(vec![items])?, None),
            items => {
                let item = if let [Item::Rule(item)] = items[..] { item } else { self.hidden(vec![items])? };
                let list = Item::Rule(Symbol(self.grammar.len() as u16));
                self.hidden(vec![Vec::new(), vec![Item::Rule(item), list.clone()]])?;
                (self.hidden(vec![vec![list]])?, Some(item))
            }
        };
        let is_bare_name = term.starts_with(char::is_alphabetic) && term.chars().all(is_word_part);
        let term = if is_bare_name { format!("<{term}>") } else { term };
        self.rule(symbol).extent = Some(Extent { counted, term, span });
        Ok(symbol)
    }

    fn repeat(&mut self, item: Expr<'_>, min: usize, max: Option<usize>) -> Result<Vec<Item>, Fault> {
        let mut once = self.items(item)?;
        let is_measured = |item: &Item| matches!(item, Item::Rule(it) if self.grammar[*it].extent.is_some());
        // Otherwise nested counts would multiply, and each copy of braces would be a constraint of its own.
        if once.len() > 1 && (min.max(max.unwrap_or(0)) > 1 || (min > 0 && once.iter().any(is_measured))) {
            once = vec![Item::Rule(self.hidden(vec![once])?)];
        }
        let before =
            |rest: Option<Symbol>| once.iter().cloned().chain(rest.map(Item::Rule)).collect::<Vec<_>>();
        let (copies, tail) = match max {
            None => {
                let list = Symbol(self.grammar.len() as u16);
                let last = if min == 0 { Vec::new() } else { once.clone() };
                (min.saturating_sub(1), Some(self.hidden(vec![last, before(Some(list))])?))
            }
            Some(max) => {
                let longer = |rest, _| self.hidden(vec![Vec::new(), before(rest)]).map(Some);
                (min, (min..max).try_fold(None, longer)?)
            }
        };
        Ok(std::iter::repeat_n(&once, copies).flatten().cloned().chain(tail.map(Item::Rule)).collect())
    }
}

fn alt(items: Vec<Item>) -> Alt {
    let children =
        items.iter().filter_map(|item| if let Item::Rule(child) = item { Some(*child) } else { None });
    Alt { children: children.collect(), items, ..Alt::default() }
}

fn distinct(written: Vec<Vec<Item>>) -> (Vec<Alt>, Vec<u16>) {
    let (mut alts, mut numbers) = (Vec::new(), Map::default());
    let number = |items: Vec<Item>| {
        *numbers.entry(items).or_insert_with_key(|items| {
            alts.push(alt(items.clone()));
            alts.len() as u16 - 1
        })
    };
    let draws = written.into_iter().map(number).collect();
    (alts, draws)
}
