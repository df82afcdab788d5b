//! The derivation tree as users know it: tokens spelled out, hidden nodes gone, literal text as leaves.

use crate::grammar::{Item, Symbol};
use crate::parse::Parser;
use crate::spec::Spec;
use crate::tree::{Fragment, ROOT, Tree};

#[derive(Clone, Copy)]
pub(crate) enum Event<'a> {
    Open(Symbol),
    Text(&'a [u8]),
    /// A member of a class.
    Member(Symbol, &'a [u8]),
    Close,
}

/// Tells `visit` of the derivation of `tree`, in reading order.
pub(crate) fn derivation(spec: &Spec, tree: &Tree, mut visit: impl FnMut(Event<'_>)) {
    let syntax = spec.spelled_out();
    let tree = spell_out(spec, tree);
    // Each open node, with the items that it has yet to show.
    let mut open: Vec<(bool, std::slice::Iter<'_, Item>)> = Vec::new();
    for node in &tree.nodes {
        let rule = &syntax[node.symbol];
        if !rule.hidden {
            visit(Event::Open(node.symbol));
        }
        let is_leaf = rule.token || (node.size == 1 && !rule.alts[node.alt()].children.is_empty());
        if is_leaf {
            visit(Event::Member(node.symbol, &tree.bytes[node.span()]));
        }
        open.push((rule.hidden, if is_leaf { [].iter() } else { rule.alts[node.alt()].items.iter() }));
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

fn spell_out(spec: &Spec, tree: &Tree) -> Tree {
    let (mut out, mut parser, mut inner) = (Fragment::default(), Parser::default(), Tree::default());
    // Each open node of `out`, and where its original ends in pre-order and in the text.
    let mut open: Vec<(u32, u32, u32)> = Vec::new();
    let write_to = |out: &mut Fragment, end: u32| out.write(&tree.bytes[out.tree.bytes.len()..end as usize]);
    for (id, node) in (0..).zip(&tree.nodes) {
        write_to(&mut out, node.start);
        let is_token = spec.language().syntax[node.symbol].token;
        if is_token && parser.parse(spec.spelled_out(), node.symbol, tree.text(id), &mut inner) {
            out.copy(&inner, ROOT);
        } else {
            open.push((out.open(node.symbol, node.alt()), id + node.size, node.end));
        }
        while let Some((done, _, end)) = open.pop_if(|top| top.1 == id + 1) {
            write_to(&mut out, end);
            out.close(done);
        }
    }
    out.tree
}
