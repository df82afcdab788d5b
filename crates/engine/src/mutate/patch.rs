//! Valid trees for inputs that do not parse: all that could be read stays, and the rest is put right or made up.

use smallvec::SmallVec;

use crate::automaton::{DEAD, Dfa};
use crate::generate::Generator;
use crate::grammar::{Alt, Grammar, Item, Symbol, UNBOUNDED};
use crate::language::Language;
use crate::parse::Syntax;
use crate::repair::{Aim, Budget, Outcome, Workspace};
use crate::tree::{NodeId, ROOT, Tree};

/// After so many wrong bytes, the rest of a token is dropped.
const MAX_FAULTS_IN_TOKEN: usize = 16;
const MAX_SALVAGED_BYTES: usize = 1 << 20;

/// Leaves a random tree of about `size` bytes in the workspace, and repairs it.
pub(super) fn generate(language: &Language, workspace: &mut Workspace, size: usize) -> Outcome {
    let slack = workspace.rng().below(size + 1);
    workspace.load_random(language, slack);
    workspace.repair(language, Aim::Valid, Budget { growth: 4096, ..Budget::quick(workspace.tree()) })
}

/// A node that is being written anew.
struct Frame<'a> {
    items: std::slice::Iter<'a, Item>,
    /// Its old children, the first last.
    children: SmallVec<[NodeId; 4]>,
    old: NodeId,
    made: NodeId,
}

/// Leaves a tree of the grammar in the workspace. `damaged` is from [`crate::parse::Parser::read_damaged`].
pub(super) fn patch(language: &Language, workspace: &mut Workspace, damaged: &Tree) {
    let (grammar, generator) = (&language.syntax, &mut workspace.generator);
    generator.begin(0, 0);
    let mut frames = Vec::from_iter(open(grammar, generator, damaged, ROOT));
    while let Some(frame) = frames.last_mut() {
        match frame.items.next() {
            Some(Item::Text(text)) => generator.out.write(text),
            Some(&Item::Rule(symbol)) => match frame.children.pop() {
                child
                    if grammar[symbol].decoded
                        && child.is_none_or(|child| damaged[child].is_open())
                        && salvage(grammar, generator, damaged, frame.old, symbol) => {}
                Some(child) => frames.extend(open(grammar, generator, damaged, child)),
                None => generator.expand(grammar, symbol, 0),
            },
            None => {
                generator.out.close(frame.made);
                frames.pop();
            }
        }
    }
    workspace.editor.load(language, generator.out.tree());
}

/// Writes the `content` of a layer from as much of its stream as decodes, if the grammar takes that.
fn salvage(syntax: &Syntax, generator: &mut Generator, tree: &Tree, node: NodeId, content: Symbol) -> bool {
    let Some((layer, carrier)) = syntax[tree[node].symbol].layer.zip(tree.first_child(node)) else {
        return false;
    };
    let stream: Vec<u8> =
        tree.find(carrier, layer.piece).flat_map(|piece| tree.text(piece)).copied().collect();
    let mut text = Vec::new();
    layer.encoding.decode(syntax, &stream, MAX_SALVAGED_BYTES, &mut text);
    !text.is_empty() && generator.spelling(syntax, content, &text)
}

/// Begins to write `node`. `None` if that has finished it.
fn open<'a>(grammar: &'a Grammar, generator: &mut Generator, tree: &Tree, node: NodeId) -> Option<Frame<'a>> {
    let (symbol, mut children) = (tree[node].symbol, tree.children(node).collect::<SmallVec<[NodeId; 4]>>());
    let rule = &grammar[symbol];
    if let Some(dfa) = rule.token.then(|| grammar.dfa(symbol)).flatten() {
        write_token(generator, symbol, dfa, tree.text(node));
        return None;
    }
    let can_go_on = |(_, alt): &(usize, &Alt)| {
        let symbols = children.iter().map(|&child| tree[child].symbol);
        alt.min_len != UNBOUNDED && symbols.eq(alt.children.iter().copied().take(children.len()))
    };
    let alt = match tree[node].is_open() {
        true if children.is_empty() => None,
        true => rule
            .alts
            .iter()
            .enumerate()
            .filter(can_go_on)
            .min_by_key(|(_, alt)| alt.min_len)
            .map(|(index, _)| index),
        false => Some(tree[node].alt()),
    };
    let Some(alt) = alt.filter(|_| !rule.token) else {
        generator.expand(grammar, symbol, 0);
        return None;
    };
    children.reverse();
    Some(Frame {
        items: rule.alts[alt].items.iter(),
        children,
        old: node,
        made: generator.out.open(symbol, alt),
    })
}

fn write_token(generator: &mut Generator, symbol: Symbol, dfa: &Dfa, mut old: &[u8]) {
    let Generator { out, text, rng, .. } = generator;
    if dfa.matches(old) {
        return out.leaf(symbol, old);
    }
    let (mut state, mut faults) = (dfa.start(), 0);
    text.clear();
    while let Some(&next) = old.first().filter(|_| faults < MAX_FAULTS_IN_TOKEN) {
        let fits = dfa.step(state, next) != DEAD;
        let (byte, skipped) = if fits { (Some(next), 1) } else { dfa.recover(state, old) };
        text.extend(byte);
        (state, old) = (byte.map_or(state, |byte| dfa.step(state, byte)), &old[skipped..]);
        faults += usize::from(!fits);
    }
    dfa.walk(state, 0, rng, text);
    out.leaf(symbol, text);
}
