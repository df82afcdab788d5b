//! Fills the placeholders of a pattern in every way that the survey of the samples allows.
//!
//! Choices go first, then nodes from left to right, then what depends on the nodes. A placeholder that is
//! spelled the same twice gets the same filling. Those whose value is read off the samples are left in.

use std::cell::RefCell;
use std::rc::Rc;

use super::kind::{Kind, Setting};
use super::place::{self, Binder};
use super::text::{closing_bracket, finish, literal, operand_start, placeholder_name};
use crate::learn::samples::{Role, Step, Survey};
use engine::base::Map;
use engine::grammar::{Item, Symbol};
use engine::isla::{Formula, read_formula};

/// The most fillings of one alternative.
const MAX_CLAIMS: usize = 10_000;

pub(in crate::learn) struct Filler<'a> {
    survey: &'a Survey,
    /// The roles that a quantifier can range over, the plainest first.
    roles: Vec<Role>,
    paths: RefCell<Map<Symbol, Rc<Vec<Vec<Step>>>>>,
}

/// What is filled so far.
#[derive(Clone, Default)]
struct Filled {
    /// Variables and paths as they are written.
    operands: Vec<(String, Role)>,
    /// With the operand that each starts from.
    paths: Vec<(String, Kind, Vec<Step>)>,
    name: Option<Symbol>,
}

/// A pattern with alternatives, with the role of its first quantifier chosen.
pub(in crate::learn) struct Subject {
    pub role: Role,
    pub variable: String,
    /// Up to the first `?or`, with that quantifier unfilled.
    head: String,
    alternatives: Vec<String>,
}

struct Output<'a> {
    emit: &'a mut dyn FnMut(&str),
    left: usize,
}

impl Filled {
    fn role(&self, operand: &str, survey: &Survey) -> Role {
        let known = self.operands.iter().rfind(|known| known.0 == operand);
        known.map_or(Role::Every(survey.grammar().start), |known| known.1)
    }

    fn with(&self, operand: String, role: Role, kind: Kind) -> Self {
        let mut next = self.clone();
        next.operands.push((operand, role));
        next.name = self.name.or((kind == Kind::Name).then_some(role.symbol()));
        next
    }
}

impl<'a> Filler<'a> {
    pub fn new(survey: &'a Survey) -> Self {
        let can_be_written = |role: &Role| {
            let Role::Shaped(step, alt) = *role else { return true };
            let grammar = survey.grammar();
            let (parent, shape) = (&grammar[step.parent].name, place::shape(grammar, step, alt.into(), "x"));
            let formula = read_formula(grammar, &finish(&format!("forall {parent} y=\"{shape}\": true")));
            matches!(formula, Ok((Formula::Trees(forall), _)) if forall.patterns.len() == 1 && !shape.contains('['))
        };
        Self { survey, roles: survey.roles().filter(can_be_written).collect(), paths: RefCell::default() }
    }

    /// At `most` so many fillings.
    pub fn fill(&self, pattern: &str, most: usize) -> Vec<String> {
        let mut fillings = Vec::new();
        self.go_on(
            pattern,
            &Filled::default(),
            &mut Output { emit: &mut |text| fillings.push(text.into()), left: most },
        );
        fillings
    }

    pub fn subjects(&self, pattern: &str) -> Vec<Subject> {
        let mut parts =
            pattern.strip_suffix(')').unwrap_or(pattern).split("?or").map(|it| it.trim().to_string());
        let (head, alternatives) = (parts.next().unwrap_or_default(), parts.collect::<Vec<_>>());
        let Some((at, _, kind)) = first_node(&head, formula_start(&head)) else { return Vec::new() };
        let Some(binder) = Binder::at(&head, at) else { return Vec::new() };
        let setting = Setting { anchor: Role::Every(self.survey.grammar().start), name: None };
        let subject = |role| Subject {
            role,
            variable: binder.variable.into(),
            head: head.clone(),
            alternatives: alternatives.clone(),
        };
        self.ranges(kind, setting).map(subject).collect()
    }

    /// The formulas that may stand as the subject's alternatives, each with the place of its own in the pattern.
    pub fn alternatives(&self, subject: &Subject, mut emit: impl FnMut(usize, &str)) {
        let filled = Filled::default().with(subject.variable.clone(), subject.role, Kind::Name);
        for (index, alternative) in subject.alternatives.iter().enumerate() {
            let mut output = Output { emit: &mut |text| emit(index, text), left: MAX_CLAIMS };
            self.go_on(alternative, &filled, &mut output);
        }
    }

    fn go_on(&self, text: &str, filled: &Filled, output: &mut Output<'_>) {
        let start = formula_start(text);
        if output.left == 0 {
        } else if let Some(choice) = first_choice(&text[start..]) {
            let options = choice["?{".len()..choice.len() - 1].split('|');
            options.for_each(|option| self.go_on(&text.replace(choice, option), filled, output));
        } else if let Some(node) = first_node(text, start) {
            self.fill_node(text, node, filled, output);
        } else if let Some((spelled, options)) = self.dependent(&text[start..], filled) {
            options
                .iter()
                .for_each(|option| self.go_on(&replace_word(text, spelled, option), filled, output));
        } else {
            output.left -= 1;
            (output.emit)(text);
        }
    }

    fn fill_node(&self, text: &str, (at, spelled, kind): Node<'_>, filled: &Filled, output: &mut Output<'_>) {
        let (survey, grammar) = (self.survey, self.survey.grammar());
        let setting = |anchor| Setting { anchor, name: filled.name };
        if let Some(binder) = Binder::at(text, at) {
            if let Some(inner) = first_node(text, at + spelled.len()).filter(|_| binder.scope.contains("<?"))
            {
                return self.fill_node(text, inner, filled, output);
            }
            for role in self.ranges(kind, setting(filled.role(binder.scope, survey))) {
                let (text, operands) = quantify(self.survey, text, spelled, role);
                let filled =
                    operands.into_iter().fold(filled.clone(), |it, operand| it.with(operand, role, kind));
                self.go_on(&text, &filled, output);
            }
        } else if let Some(before) = text[..at].strip_suffix('.') {
            let base = &before[operand_start(before)..];
            let anchor = filled.role(base, survey);
            let paths = self
                .paths
                .borrow_mut()
                .entry(anchor.symbol())
                .or_insert_with(|| survey.paths(anchor.symbol()).into())
                .clone();
            for steps in paths.iter() {
                let role = Role::Child(steps[steps.len() - 1]);
                let mut others = filled.paths.iter().filter(|other| other.0 == base);
                // Placeholders of one kind stand in the order of their nodes.
                let fits = |(_, other_kind, other): &(String, Kind, Vec<Step>)| {
                    survey.precedes(other, steps) || (*other_kind != kind && survey.precedes(steps, other))
                };
                if others.all(fits) && kind.admits(survey, role, setting(anchor)) {
                    let path = place::path(grammar, steps);
                    let mut filled = filled.with(format!("{base}.{path}"), role, kind);
                    filled.paths.push((base.into(), kind, steps.clone()));
                    self.go_on(&text.replace(spelled, &path), &filled, output);
                }
            }
        } else {
            // In quotes, it relates to the argument before it, or else to the latest node.
            let before = text[..at].strip_suffix(", \"").unwrap_or_default();
            let argument = filled.operands.iter().rfind(|known| known.0 == before[operand_start(before)..]);
            let anchor =
                argument.or(filled.operands.last()).map_or(Role::Every(grammar.start), |known| known.1);
            let mut symbols: Vec<Symbol> = survey
                .symbols()
                .filter(|&it| kind.admits(survey, Role::Every(it), setting(anchor)))
                .collect();
            // The nearest scope forbids least, so it is preferred until the judge asks for more.
            symbols.sort_by_key(|&it| survey.depth(anchor, it));
            for symbol in symbols {
                self.go_on(&text.replace(spelled, &place::name(grammar, symbol)), filled, output);
            }
        }
    }

    fn ranges(&self, kind: Kind, setting: Setting) -> impl Iterator<Item = Role> {
        self.roles.iter().copied().filter(move |&role| {
            (kind.has_roles() || matches!(role, Role::Every(_)))
                && self.survey.grammar().reaches(setting.anchor.symbol(), role.owner())
                && kind.admits(self.survey, role, setting)
        })
    }

    /// The first placeholder that takes its options from the node beside it, and those.
    fn dependent<'t>(&self, text: &'t str, filled: &Filled) -> Option<(&'t str, Vec<String>)> {
        let (survey, grammar) = (self.survey, self.survey.grammar());
        text.match_indices('?').find_map(|(at, _)| {
            let (name, length) = placeholder_name(&text[at + 1..]);
            let (spelled, after) = text[at..].split_at(1 + length);
            let rest = after.trim_start_matches(['(', ',', ' ']);
            let operand = &rest[..closing_bracket(rest)];
            let argument = || filled.role(operand, survey);
            let options = match name {
                "value" | "signed" => {
                    if let Some(numeral) = &survey.traits(argument().symbol()).numeral {
                        let call = text.get(at..=text.len() - rest.len() + operand.len())?;
                        return Some((call, vec![numeral.term(operand)]));
                    }
                    let codecs = survey.codecs(argument(), name == "signed");
                    codecs.map(str::to_string).collect()
                }
                "text" => {
                    let before = text[..at].trim_end_matches([' ', '=']);
                    let constants = survey.constants(filled.role(&before[operand_start(before)..], survey));
                    constants.iter().map(|text| literal(text, grammar.binary)).collect()
                }
                "keyword" => {
                    let alts = &grammar[argument().symbol()].alts;
                    let keywords =
                        alts.iter().filter(|it| it.items.len() > 1).filter_map(|alt| match &alt.items[0] {
                            Item::Text(text) if alts.len() > 1 => Some(literal(text, grammar.binary)),
                            _ => None,
                        });
                    keywords.collect()
                }
                _ => return None,
            };
            Some((spelled, options))
        })
    }
}

impl Subject {
    /// The whole constraint, with `?texts` still in it.
    pub fn with<'a>(&self, survey: &Survey, alternatives: impl Iterator<Item = &'a str>) -> String {
        let text = alternatives.fold(self.head.clone(), |text, next| text + " or\n   " + next) + ")";
        let spelled = first_node(&text, formula_start(&text)).map_or("", |node| node.1);
        quantify(survey, &text, spelled, self.role).0
    }
}

/// Lets each quantifier over the placeholder range over `role`. Also gives what stands for their variables.
fn quantify(survey: &Survey, text: &str, spelled: &str, role: Role) -> (String, Vec<String>) {
    let (mut text, mut operands) = (text.to_string(), Vec::new());
    let binder = |text: &str| {
        let mut places = text.match_indices(spelled).filter(|&(at, _)| at >= formula_start(text));
        places.find_map(|(at, _)| Some(Binder::at(text, at)?.over(survey.grammar(), role)))
    };
    while let Some((next, operand)) = binder(&text) {
        text = next;
        operands.push(operand);
    }
    let (title, formula) = text.split_at(formula_start(&text));
    let (label, name) = (place::label(survey.grammar(), role), place::name(survey.grammar(), role.symbol()));
    (title.replace(spelled, &label) + &formula.replace(spelled, &name), operands)
}

fn formula_start(text: &str) -> usize {
    if text.starts_with('#') { text.find('\n').map_or(text.len(), |end| end + 1) } else { 0 }
}

fn first_choice(text: &str) -> Option<&str> {
    let rest = &text[text.find("?{")?..];
    Some(&rest[..=rest.find('}')?])
}

/// A placeholder for a node: its offset, its spelling and its kind.
type Node<'a> = (usize, &'a str, Kind);

fn first_node(text: &str, from: usize) -> Option<Node<'_>> {
    let at = from + text[from..].find("<?")?;
    let (name, length) = placeholder_name(&text[at + 2..]);
    Some((at, text.get(at..at + length + 3)?, Kind::named(name)?))
}

/// Leaves `?texts` and `?text2` alone when it replaces `?text`.
fn replace_word(text: &str, word: &str, by: &str) -> String {
    let mut parts = text.split(word);
    let first = parts.next().unwrap_or_default().to_string();
    parts
        .fold(first, |out, part| out + if part.starts_with(char::is_alphanumeric) { word } else { by } + part)
}
