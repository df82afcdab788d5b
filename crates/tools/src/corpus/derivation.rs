//! The derivation tree as users know it: tokens spelled out, hidden nodes gone, literal text as leaves.

use std::ops::ControlFlow;

use engine::grammar::{Grammar, Item, Symbol};
use engine::parse::{Effort, Ending, Parser};
use engine::spec::Spec;
use engine::tree::Tree;

#[derive(Clone, Copy)]
pub enum Event<'a> {
    Open(Symbol),
    Text(&'a [u8]),
    /// A member of a class, an `i"text"`, or the text of a token that has no inside to show.
    Member(Symbol, &'a [u8]),
    Close,
}

/// Tells `visit` of the derivation of `tree`, in reading order.
pub fn derivation(spec: &Spec, tree: &Tree, mut visit: impl FnMut(Event<'_>)) {
    let (whole, mut parser, mut inner) = (spec.spelled_out(), Parser::default(), Tree::default());
    walk(&spec.language().syntax, tree, &mut visit, |symbol, text, visit| {
        let first = |_: &Tree| ControlFlow::Break(());
        if !whole[symbol].token
            && parser.parses(whole, symbol, text, Effort::THOROUGH, &mut inner, first) == Ending::Stopped
        {
            walk(whole, &inner, visit, |symbol, text, visit| leaf(whole, symbol, text, visit));
        } else {
            leaf(whole, symbol, text, visit);
        }
    });
}

fn leaf(grammar: &Grammar, symbol: Symbol, text: &[u8], visit: &mut impl FnMut(Event<'_>)) {
    if grammar[symbol].hidden {
        visit(Event::Member(symbol, text));
    } else {
        [Event::Open(symbol), Event::Member(symbol, text), Event::Close].into_iter().for_each(visit);
    }
}

/// `token` tells of each node that `grammar` keeps as a leaf.
fn walk<V: FnMut(Event<'_>)>(
    grammar: &Grammar,
    tree: &Tree,
    visit: &mut V,
    mut token: impl FnMut(Symbol, &[u8], &mut V),
) {
    // Each open node, with the items that it has yet to show.
    let mut open: Vec<(bool, std::slice::Iter<'_, Item>)> = Vec::new();
    for id in tree.descendants(tree.root()) {
        let (node, symbol) = (&tree[id], tree[id].symbol);
        let rule = &grammar[symbol];
        if rule.token {
            token(symbol, tree.text(id), visit);
        } else {
            if !rule.hidden {
                visit(Event::Open(symbol));
            }
            open.push((rule.hidden, rule.alts[node.alt()].items.iter()));
        }
        while let Some((hidden, items)) = open.last_mut() {
            match items.next() {
                Some(Item::Text(text)) => visit(Event::Text(text)),
                Some(Item::Rule(_)) => break,
                None => {
                    if !*hidden {
                        visit(Event::Close);
                    }
                    open.pop();
                }
            }
        }
    }
}
