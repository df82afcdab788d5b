//! From nodes in post-order, as parsers find them, to a tree.

use crate::grammar::Grammar;
use crate::tree::{Node, Tree};

/// `post_order` is one whole subtree, whose spans point into `source`. `scratch` is overwritten.
pub fn fill(grammar: &Grammar, tree: &mut Tree, source: &[u8], post_order: &[Node], scratch: &mut Vec<u32>) {
    tree.clear();
    tree.nodes.resize(post_order.len(), Node::default());
    // For each ancestor of the node at hand, the index of its first descendant.
    let ancestors = scratch;
    ancestors.clear();
    for (index, node) in post_order.iter().enumerate().rev() {
        while ancestors.last().is_some_and(|&first| first as usize > index) {
            ancestors.pop();
        }
        let first = index + 1 - node.size as usize;
        tree.nodes[first + ancestors.len()] = *node;
        ancestors.push(first as u32);
    }
    tree.index_symbols();
    let root = tree.nodes[0];
    if grammar[root.symbol].layered {
        return inline_contents(grammar, tree, source);
    }
    tree.bytes.extend_from_slice(&source[root.span()]);
    if root.start > 0 {
        tree.nodes
            .iter_mut()
            .for_each(|node| (node.start, node.end) = (node.start - root.start, node.end - root.start));
    }
}

/// In `source` each decoded content lies far from its layer; in a tree it follows the carrier.
fn inline_contents(grammar: &Grammar, tree: &mut Tree, source: &[u8]) {
    let mut read = tree.nodes[0].start as usize;
    // Each open node, and where reading goes on after it.
    let mut open: Vec<(usize, Option<usize>)> = Vec::new();
    for id in 0..tree.nodes.len() {
        let start = tree.nodes[id].start as usize;
        open.push((id, grammar[tree.nodes[id].symbol].decoded.then(|| std::mem::replace(&mut read, start))));
        tree.bytes.extend_from_slice(&source[read..start]);
        (read, tree.nodes[id].start) = (start, tree.bytes.len() as u32);
        while let Some((done, outer)) = open.pop_if(|top| top.0 + tree.nodes[top.0].size as usize == id + 1) {
            let end = tree.nodes[done].end as usize;
            tree.bytes.extend_from_slice(&source[read..end]);
            (read, tree.nodes[done].end) = (outer.unwrap_or(end), tree.bytes.len() as u32);
        }
    }
}
