//! Parses inputs into the trees that candidates are tried on.
//!
//! Those trees hold every named node but the letters of words, so a constraint that names no letter means on them
//! what it means in a spec.

use std::ops::ControlFlow;
use std::rc::Rc;

use super::Sample;
use engine::base::Source;
use engine::eval::{Evaluator, State};
use engine::grammar::{Alt, Grammar, Guard, Item, Symbol};
use engine::parse::{Approach, Effort, Ending, Parser, Syntax};
use engine::rules::{LengthScratch, Lengths, Plan};
use engine::tree::Tree;

/// The longest text that is still one letter of a word, as an escape is.
const MAX_LETTER: u32 = 12;

/// By symbol.
pub(in crate::learn) struct Lexicon {
    /// It is a run of letters, or is matched as a whole.
    pub words: Vec<bool>,
    /// It can occur within a word.
    pub letters: Vec<bool>,
}

pub(in crate::learn) struct Reader {
    pub syntax: Rc<Syntax>,
    pub lexicon: Rc<Lexicon>,
    plan: Plan,
    parser: Parser,
    state: State,
    lengths: LengthScratch,
}

impl Reader {
    /// `directions` are constraints that every parse must meet. `None` if they do not compile.
    pub fn new(spelled_out: &Syntax, directions: &[String]) -> Option<Self> {
        Self::under(spelled_out, &[], directions)
    }

    /// The same for a spec that has the `known` constraints.
    pub fn under(spelled_out: &Syntax, known: &[Source], directions: &[String]) -> Option<Self> {
        let directions = directions.iter().map(|text| Source::new("length", text));
        let sources: Vec<Source> = directions.chain(known.iter().cloned()).collect();
        let (plan, _) = Plan::compile(spelled_out, &sources, &[]).ok()?;
        let (lexicon, mut grammar) = (Lexicon::new(spelled_out), Grammar::clone(spelled_out));
        let each = |test: &dyn Fn(Symbol) -> bool| spelled_out.symbols().map(test).collect::<Vec<_>>();
        let seen = each(&|it| {
            plan.usage.seen[it.index()] || (!spelled_out[it].hidden && !lexicon.letters[it.index()])
        });
        let has_parts =
            |it: Symbol| !lexicon.words[it.index()] && !spelled_out.visible_children(it).0.is_empty();
        let opened = each(&|it| plan.usage.opened[it.index()] || has_parts(it));
        grammar.collapse(&seen, &opened);
        let syntax = Syntax::new(grammar, &plan.sites());
        let (state, lengths) = (
            plan.state(&engine::base::Meter::default()),
            LengthScratch::new(&plan, &engine::base::Meter::default()),
        );
        Some(Self {
            syntax: syntax.into(),
            lexicon: lexicon.into(),
            plan,
            parser: Parser::default(),
            state,
            lengths,
        })
    }

    /// How many of the constraints direct the parser.
    pub(super) fn directives(&self) -> usize {
        self.plan.directives.len()
    }

    /// Whether `input` has several parses, or too many steps to tell.
    pub(super) fn is_in_doubt(&mut self, input: &[u8]) -> bool {
        let (syntax, mut first) = (&*self.syntax, None);
        let ending =
            self.parser.parses(syntax, syntax.start, input, Effort::QUICK, &mut Tree::default(), |tree| {
                let differs = first.get_or_insert_with(|| tree.clone()) != tree;
                if differs { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
        ending != Ending::Exhausted
    }

    pub fn read(&mut self, input: &[u8], root: usize, effort: Effort) -> Option<Sample> {
        let Self { syntax, plan, parser, state, lengths, .. } = self;
        let (mut tree, mut director) = (Tree::default(), Lengths { syntax, plan, scratch: lengths });
        let approach = Approach { effort, director: &mut director };
        let mut fuel = effort.steps(input);
        let ending = parser.directed_parses(syntax, input, approach, &mut tree, |tree| {
            state.restart(fuel);
            let mut evaluator = Evaluator { grammar: syntax, tree, state };
            let holds = plan.rules.iter().all(|rule| evaluator.holds(&rule.whole));
            fuel = state.fuel_left();
            if holds || fuel == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        (ending == Ending::Stopped && fuel > 0).then(|| Sample::new(input, tree, root))
    }
}

impl Lexicon {
    fn new(grammar: &Grammar) -> Self {
        let is_word = |symbol: Symbol| {
            let rule = &grammar[symbol];
            let is_letter = |child: Symbol| {
                let child = &grammar[child];
                child.component == rule.component || (child.min_len <= 1 && child.max_len <= MAX_LETTER)
            };
            let mut members = grammar.symbols().filter(|&other| grammar[other].component == rule.component);
            rule.guards.contains(&Guard::Longest)
                || (rule.regular && rule.recursive && members.all(|it| grammar[it].children().all(is_letter)))
        };
        let mut words: Vec<bool> = grammar.symbols().map(is_word).collect();
        for symbol in grammar.bottom_up().filter(|_| !grammar.binary) {
            // As in `<name> ::= <letter> <name-rest>`.
            let is_run = |alt: &Alt| {
                matches!(alt.items[..], [Item::Rule(first), Item::Rule(rest)]
                    if words[rest.index()] && grammar[first].max_len <= 4 && grammar.reaches(rest, first))
            };
            let (runs, others): (Vec<_>, Vec<_>) = grammar[symbol].alts.iter().partition(|alt| is_run(alt));
            words[symbol.index()] |= !runs.is_empty() && others.iter().all(|alt| alt.max_len <= 1);
        }
        let mut letters = vec![false; grammar.len()];
        let mut open: Vec<Symbol> =
            grammar.symbols().filter(|it| words[it.index()]).flat_map(|it| grammar[it].children()).collect();
        while let Some(symbol) = open.pop() {
            if !std::mem::replace(&mut letters[symbol.index()], true) {
                open.extend(grammar[symbol].children());
            }
        }
        Self { words, letters }
    }
}
