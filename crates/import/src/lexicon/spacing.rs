//! Where skipped text may stand: before each token that is not immediate, and at the end.
//!
//! It is written *after* tokens, so that a rule's first byte still tells it from others. Only where the next token can
//! be an immediate one does it move before the tokens that are not.

use super::LAYOUT;
use crate::ADDED_START;
use crate::draft::Draft;
use crate::expr::Expr;
use crate::indentation::{DEDENT, INDENT};
use engine::base::Map;
use engine::grammar::components;

/// These stand for the ends of the input while layout is added.
const BEGIN: &str = "\0begin";
const END: &str = "\0end";

/// Every name without a rule in `draft` is a token.
pub(super) fn add_layout(draft: &mut Draft, is_immediate: &dyn Fn(&str) -> bool) {
    for rule in draft.rules.iter_mut().filter(|rule| rule.name == ADDED_START) {
        rule.body = Expr::sequence([Expr::name(BEGIN), rule.body.clone(), Expr::name(END)]);
    }
    let is_mark = |token: &str| token == INDENT || token == DEDENT;
    Pass::run(draft, Side::After, is_immediate, &|token, meets_immediate| {
        !meets_immediate && token != END && !is_mark(token)
    });
    Pass::run(draft, Side::Before, &|token| token != LAYOUT && !is_mark(token), &|token, meets_token| {
        meets_token && token != LAYOUT && !is_immediate(token)
    });
    for rule in &mut draft.rules {
        rule.rewrite(|part| {
            if matches!(&part, Expr::Name(it) if it == BEGIN || it == END) { Expr::EMPTY } else { part }
        });
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Before,
    After,
}

/// What a token finds when it looks into its neighbour.
#[derive(Clone, Copy, Default, PartialEq)]
struct Edge {
    can_be_sought: bool,
    can_be_empty: bool,
}

/// Finds for each token in the rules whether its neighbour on one side can be a sought one.
struct Pass<'a> {
    side: Side,
    is_sought: &'a dyn Fn(&str) -> bool,
    numbers: Map<String, usize>,
    /// By rule: its edge, and whether its own neighbour can be a sought token.
    edges: Vec<Edge>,
    meets: Vec<bool>,
}

impl<'a> Pass<'a> {
    /// Puts layout on that side of each token that `wants` it, given that answer.
    fn run(
        draft: &mut Draft,
        side: Side,
        is_sought: &'a dyn Fn(&str) -> bool,
        wants: &dyn Fn(&str, bool) -> bool,
    ) {
        let numbers =
            draft.rules.iter().enumerate().map(|(number, rule)| (rule.name.clone(), number)).collect();
        let (len, order) = (draft.rules.len(), components(&draft.uses()).concat());
        let mut pass =
            Self { side, is_sought, numbers, edges: vec![Edge::default(); len], meets: vec![false; len] };
        let mut known = None;
        while known.replace((pass.edges.clone(), pass.meets.clone())).is_none_or(|it| Some(it) != known) {
            order.iter().for_each(|&rule| pass.edges[rule] = pass.edge(&draft.rules[rule].body));
            for &rule in order.iter().rev() {
                pass.visit(&mut draft.rules[rule].body, pass.meets[rule], &|_, _| false);
            }
        }
        for (number, rule) in draft.rules.iter_mut().enumerate() {
            pass.visit(&mut rule.body, pass.meets[number], wants);
        }
    }

    fn edge(&self, expr: &Expr) -> Edge {
        match expr {
            Expr::Name(name) if let Some(&rule) = self.numbers.get(name) => self.edges[rule],
            Expr::Name(token) => Edge { can_be_sought: (self.is_sought)(token), can_be_empty: false },
            Expr::Sequence(items) => {
                let behind = |far: Edge, item: &Expr| {
                    let near = self.edge(item);
                    Edge {
                        can_be_sought: near.can_be_sought || (near.can_be_empty && far.can_be_sought),
                        can_be_empty: near.can_be_empty && far.can_be_empty,
                    }
                };
                let nothing = Edge { can_be_sought: false, can_be_empty: true };
                match self.side {
                    Side::Before => items.iter().fold(nothing, behind),
                    Side::After => items.iter().rfold(nothing, behind),
                }
            }
            Expr::Choice(alts) => alts.iter().map(|alt| self.edge(alt)).fold(Edge::default(), |a, b| Edge {
                can_be_sought: a.can_be_sought || b.can_be_sought,
                can_be_empty: a.can_be_empty || b.can_be_empty,
            }),
            Expr::Repeat(item, 0, _) => Edge { can_be_empty: true, ..self.edge(item) },
            Expr::Repeat(item, ..) => self.edge(item),
            _ => Edge::default(),
        }
    }

    /// `meets` says whether the neighbour of `expr` can be a sought token.
    fn visit(&mut self, expr: &mut Expr, mut meets: bool, wants: &dyn Fn(&str, bool) -> bool) {
        match expr {
            Expr::Name(name) if let Some(&rule) = self.numbers.get(name) => self.meets[rule] |= meets,
            Expr::Name(token) if wants(token, meets) => {
                let mut items = vec![Expr::name(&*token)];
                items.insert(usize::from(self.side == Side::After), Expr::name(LAYOUT));
                *expr = Expr::Sequence(items);
            }
            Expr::Sequence(items) => {
                let mut items: Vec<&mut Expr> = items.iter_mut().collect();
                if self.side == Side::After {
                    items.reverse();
                }
                for item in items {
                    let edge = self.edge(item);
                    self.visit(item, meets, wants);
                    meets = edge.can_be_sought || (edge.can_be_empty && meets);
                }
            }
            Expr::Choice(alts) => alts.iter_mut().for_each(|alt| self.visit(alt, meets, wants)),
            Expr::Repeat(item, _, max) => {
                meets |= *max != Some(1) && self.edge(item).can_be_sought;
                self.visit(item, meets, wants);
            }
            _ => {}
        }
    }
}
