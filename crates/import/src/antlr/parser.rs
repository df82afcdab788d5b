//! Parser rules as BNF, with each token replaced by the lexer rules that can make it there.

use super::dfa::Budget;
use super::follow;
use super::lexeme::{Fate, Lexeme};
use super::modes::{FIRST_MODE, ModeSet};
use super::operators;
use super::stack::Stack;
use super::syntax::{Node, Rule, is_token};
use super::tokens::Tokens;
use crate::draft::{Draft, numbered};
use crate::expr::Expr;
use crate::report::{Place, Refusal, Warnings};
use engine::base::{Map, Set};

const UNKNOWN_STACK: &str = "no parser rule shows what this `popMode` returns to, so it and others like it may lead to any mode that pushes theirs";

/// The lexer rule that each literal of the parser stands for.
pub(super) type Literals = Map<Vec<u32>, String>;

pub(super) struct Parser<'a> {
    rules: &'a [Rule],
    pub numbers: Map<&'a str, usize>,
    literals: &'a Literals,
    pub tokens: &'a mut Tokens,
    /// For each rule, the modes that the lexer can be in before it, and the stack after it.
    before: Vec<ModeSet>,
    after: Vec<Stack>,
    /// Whether a token is also taken in the wrong mode, as an action may have changed that.
    lenient: bool,
    /// The rules for choices among many lexemes.
    shared: Map<Vec<(usize, ModeSet)>, Expr>,
    word_ends: Map<Expr, String>,
    /// The lexer rules that pop a mode which is not known.
    guesses: Vec<Place>,
    pub budget: Budget,
    draft: &'a mut Draft,
    warnings: &'a mut Warnings,
}

impl<'a> Parser<'a> {
    pub fn new(
        rules: &'a [Rule],
        literals: &'a Literals,
        tokens: &'a mut Tokens,
        draft: &'a mut Draft,
        warnings: &'a mut Warnings,
    ) -> Self {
        let numbers = rules.iter().enumerate().map(|(number, rule)| (&*rule.name, number)).collect();
        let before = vec![if tokens.has_modes() { 0 } else { FIRST_MODE }; rules.len()];
        let (after, shared, budget) = (vec![Stack::default(); rules.len()], Map::default(), Budget::new());
        Self {
            rules,
            numbers,
            literals,
            tokens,
            before,
            after,
            lenient: false,
            shared,
            word_ends: Map::default(),
            guesses: Vec::new(),
            budget,
            draft,
            warnings,
        }
    }

    pub fn write(mut self, start: usize) -> Result<(), Refusal> {
        let bodies: Vec<Node> = self.rules.iter().map(Rule::body).collect();
        let too_large = |rule: &Rule| Refusal::new(rule.place, "the parser is too large to import");
        if self.tokens.has_modes() {
            self.trace_modes(&bodies, start).ok_or_else(|| too_large(&self.rules[start]))?;
        }
        for (number, (rule, body)) in self.rules.iter().zip(&bodies).enumerate() {
            let stack = Stack::at_start_of_rule(self.before[number]);
            let body = self.expr(body, stack, rule.place).ok_or_else(|| too_large(rule))?;
            let operand = format!("{}-operand", rule.name);
            match operators::split(&rule.name, &operand, &body) {
                Some((body, operands)) => {
                    self.draft.add(&rule.name, body, rule.place);
                    self.draft.add(&operand, operands, rule.place)
                }
                None => self.draft.add(&rule.name, body, rule.place),
            };
        }
        let is_unseen =
            |it: &&Lexeme| matches!(it.fate, Fate::Skipped | Fate::More) && it.after.count_ones() > 1;
        let unseen = self.tokens.lexemes.iter().filter(is_unseen).map(|it| it.place);
        if let Some(first) = unseen.chain(self.guesses).min() {
            self.warnings.add(first, UNKNOWN_STACK);
        }
        let mut word_ends = Vec::from_iter(self.word_ends);
        word_ends.sort_by(|a, b| a.1.cmp(&b.1));
        for (end, name) in word_ends {
            self.draft.add(&name, end, self.rules[start].place);
        }
        Ok(())
    }

    fn trace_modes(&mut self, bodies: &[Node], start: usize) -> Option<()> {
        self.before[start] = FIRST_MODE;
        for lenient in [false, true] {
            self.lenient = lenient;
            let mut known = (Vec::new(), Vec::new());
            while (&known.0, &known.1) != (&self.before, &self.after) {
                known = (self.before.clone(), self.after.clone());
                for (number, body) in bodies.iter().enumerate() {
                    let end = self.flow(body, Stack::at_start_of_rule(self.before[number]))?;
                    self.after[number] = self.after[number].or(&end);
                }
            }
        }
        if self.tokens.skips_change_modes() {
            self.tokens.follow = follow::modes(self, bodies, start)?;
        }
        Some(())
    }

    /// The stack after `node`. Notes the modes before the rules in it.
    fn flow(&mut self, node: &Node, stack: Stack) -> Option<Stack> {
        self.budget.spend(8)?;
        Some(match node {
            _ if stack.now == 0 || !self.tokens.has_modes() => stack,
            Node::Name(name, _) if let Some(&rule) = self.numbers.get(&**name) => {
                self.before[rule] |= stack.now;
                stack.then(&self.after[rule])
            }
            Node::Sequence(items) => items.iter().try_fold(stack, |stack, item| self.flow(item, stack))?,
            Node::Choice(alts) => alts
                .iter()
                .try_fold(Stack::default(), |all, alt| Some(all.or(&self.flow(alt, stack.clone())?)))?,
            Node::Repeat { item, optional, loops, .. } => {
                let before = if *loops { self.around(item, stack.clone())? } else { stack.clone() };
                match (optional, loops) {
                    (true, true) => before,
                    (true, false) => self.flow(item, before)?.or(&stack),
                    (false, _) => self.flow(item, before)?,
                }
            }
            Node::Name(name, _) if name == "EOF" => stack,
            Node::Action(_) | Node::Predicate | Node::Weight(_) => stack,
            token => {
                let lexemes = self.lexemes(token, stack.now)?.into_iter();
                lexemes.fold(Stack::default(), |all, it| all.or(&self.tokens.pass(it, stack.clone()).0))
            }
        })
    }

    /// The stack before any round of a loop over `item`.
    fn around(&mut self, item: &Node, mut stack: Stack) -> Option<Stack> {
        loop {
            let wider = stack.or(&self.flow(item, stack.clone())?);
            if std::mem::replace(&mut stack, wider) == stack {
                return Some(stack);
            }
        }
    }

    /// The type of token that a name or a literal stands for.
    fn kind<'b>(&'b self, token: &'b Node) -> Option<&'b str> {
        match token {
            Node::Name(name, _) => Some(name),
            Node::Literal(text, _) => self.literals.get(text).map(String::as_str),
            _ => None,
        }
    }

    /// The lexemes that `token` can be in some mode.
    pub fn candidates(&mut self, token: &Node) -> Option<Vec<usize>> {
        let all: Vec<usize> = match self.kind(token) {
            Some(kind) => self.tokens.of_type(kind).to_vec(),
            None if matches!(token, Node::Literal(..)) => Vec::new(),
            None => {
                self.budget.spend(4 * self.tokens.lexemes.len())?;
                let mut unwanted = Set::default();
                token.walk(&mut |part| unwanted.extend(self.kind(part)));
                let is_wanted =
                    |fate: &Fate| matches!(fate, Fate::Token(kind) if !unwanted.contains(&**kind));
                (0..).zip(&self.tokens.lexemes).filter(|(_, it)| is_wanted(&it.fate)).map(|it| it.0).collect()
            }
        };
        self.budget.spend(all.len()).map(|()| all)
    }

    /// Those that it can be in one of `modes`.
    fn lexemes(&mut self, token: &Node, modes: ModeSet) -> Option<Vec<usize>> {
        let all = self.candidates(token)?;
        let fitting = self.tokens.fitting(&all, modes);
        Some(if fitting.is_empty() && self.lenient { all } else { fitting })
    }

    fn expr(&mut self, node: &Node, mut stack: Stack, place: Place) -> Option<Expr> {
        Some(match node {
            Node::Sequence(items) => {
                let mut exprs = Vec::new();
                for item in items {
                    exprs.push(self.expr(item, stack.clone(), place)?);
                    stack = self.flow(item, stack)?;
                }
                Expr::sequence(exprs)
            }
            Node::Choice(alts) => {
                let alts = alts.iter().map(|alt| Some((self.expr(alt, stack.clone(), place)?, alt.weight())));
                Expr::weighted_choice(alts.collect::<Option<_>>()?)
            }
            Node::Repeat { item, optional, loops, .. } => {
                let stack = if *loops { self.around(item, stack)? } else { stack };
                repeat(self.expr(item, stack, place)?, *optional, *loops)
            }
            Node::Action(_) | Node::Predicate | Node::Weight(_) => Expr::EMPTY,
            Node::Name(name, _) if name == "EOF" || self.numbers.contains_key(&**name) => Expr::name(name),
            token => {
                let lexemes = self.lexemes(token, stack.now)?;
                let lexemes = lexemes.into_iter().map(|it| (it, self.modes_after(it, &stack))).collect();
                self.token(token, lexemes, place)
            }
        })
    }

    fn modes_after(&mut self, lexeme: usize, stack: &Stack) -> ModeSet {
        let (after, is_guess) = self.tokens.pass(lexeme, stack.clone());
        if is_guess && stack.now != 0 {
            self.guesses.push(self.tokens.lexemes[lexeme].place);
        }
        after.now
    }

    /// Each lexeme comes with the modes after it.
    fn token(&mut self, token: &Node, lexemes: Vec<(usize, ModeSet)>, place: Place) -> Expr {
        const MAX_INLINE: usize = 3;
        match (token, &lexemes[..]) {
            (Node::Name(name, place), []) => {
                let cause = match is_token(name) {
                    true => format!("no lexer rule hands `{name}` to the parser"),
                    false => format!("`{name}` has no rule"),
                };
                self.warnings.add(*place, format!("{cause}; what needs it is left out"));
                return Expr::name(format!("{name}-missing"));
            }
            (Node::Literal(_, place), []) => {
                self.warnings
                    .add(*place, "no lexer rule hands this literal to the parser; what needs it is left out");
            }
            (Node::Literal(..), &[(only, after)]) if let Some(spelled) = self.spelled_out(only, after) => {
                return spelled;
            }
            _ => {}
        }
        let name = numbered(&format!("any-{}", self.kind(token).unwrap_or("token")), self.shared.len());
        let mut choice = |lexemes: &Vec<(usize, ModeSet)>| {
            Expr::choice(lexemes.iter().map(|&(it, after)| self.tokens.reference(it, after)))
        };
        if lexemes.len() <= MAX_INLINE {
            return choice(&lexemes);
        }
        let rule = self.shared.entry(lexemes).or_insert_with_key(|lexemes| {
            self.budget.spend(256 * lexemes.len());
            self.draft.add(&name, choice(lexemes), place);
            Expr::Name(name)
        });
        rule.clone()
    }

    /// A token of one text as that text, which reads better than its name. Words share a rule for what ends them.
    fn spelled_out(&mut self, lexeme: usize, after: ModeSet) -> Option<Expr> {
        let mut items = self.tokens.body(lexeme, after).into_items();
        let Some(Expr::Text(text) | Expr::AnyCase(text)) = items.first() else { return None };
        if text.last().is_some_and(u8::is_ascii_alphabetic)
            && matches!(items.get(1), Some(Expr::NotBefore(_)))
        {
            let name = numbered("end-of-word", self.word_ends.len());
            items[1] = Expr::name(&*self.word_ends.entry(items[1].clone()).or_insert(name));
        }
        Some(Expr::sequence(items))
    }
}

/// `EOF` reads nothing, so as a round of a loop it would give the loop endless readings.
fn repeat(item: Expr, optional: bool, loops: bool) -> Expr {
    let (ends, others): (Vec<_>, Vec<_>) =
        item.into_alts().into_iter().partition(|alt| loops && *alt == Expr::name("EOF"));
    let rounds = Expr::choice(others).repeat(usize::from(!optional), (!loops).then_some(1));
    Expr::choice([rounds].into_iter().chain(ends.into_iter().filter(|_| !optional)))
}
