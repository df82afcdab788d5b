//! Where two parses of one text part, and how to show that.

use engine::base::quote;
use engine::grammar::{Grammar, Item, Symbol};
use engine::tree::{NodeId, ROOT, Tree};

/// A node that both parses have over the same text, but with different children.
pub(super) struct Fork {
    /// Its place in each.
    pub nodes: [NodeId; 2],
    /// The children differ as users see them, not only in groups and repetitions.
    pub visible: bool,
}

/// The outermost forks.
pub(super) fn forks(grammar: &Grammar, trees: [&Tree; 2]) -> Vec<Fork> {
    let visible = forks_at(grammar, trees, true);
    if visible.is_empty() { forks_at(grammar, trees, false) } else { visible }
}

fn children(grammar: &Grammar, tree: &Tree, node: NodeId, visible: bool) -> Vec<NodeId> {
    if visible { tree.visible_children(grammar, node).collect() } else { tree.children(node).collect() }
}

fn forks_at(grammar: &Grammar, trees: [&Tree; 2], visible: bool) -> Vec<Fork> {
    let (mut open, mut forks) = (vec![[ROOT; 2]], Vec::new());
    while let Some(nodes) = open.pop() {
        let [left, right] = [0, 1].map(|side| children(grammar, trees[side], nodes[side], visible));
        let shape = |side: usize| move |&child: &NodeId| (trees[side][child].symbol, trees[side].span(child));
        if left.iter().map(shape(0)).eq(right.iter().map(shape(1))) {
            open.extend(left.into_iter().zip(right).map(<[_; 2]>::from));
        } else {
            forks.push(Fork { nodes, visible });
        }
    }
    forks
}

impl Fork {
    pub fn symbol(&self, trees: [&Tree; 2]) -> Symbol {
        trees[0][self.nodes[0]].symbol
    }

    /// Whether one side is an alternative with no rule in it. Grammars repeat texts so, to have them drawn more often.
    pub fn is_weighting(&self, grammar: &Grammar, trees: [&Tree; 2]) -> bool {
        let is_plain = |side: usize| {
            let (tree, node) = (trees[side], self.nodes[side]);
            let mut items = grammar[tree[node].symbol].alts[tree[node].alt()].items.iter();
            items.all(|item| !matches!(item, Item::Rule(child) if !grammar[*child].hidden))
        };
        let has_groups = |side: usize| {
            trees[side].children(self.nodes[side]).any(|it| grammar[trees[side][it].symbol].hidden)
        };
        !self.visible || is_plain(0) || is_plain(1) || (has_groups(0) && has_groups(1))
    }

    /// Whether the sides differ in their `@seeded` rules.
    pub fn is_seeded(&self, grammar: &Grammar, trees: [&Tree; 2]) -> bool {
        let seeded = |side: usize| {
            trees[side]
                .descendants(self.nodes[side])
                .map(move |node| trees[side][node].symbol)
                .filter(|&symbol| grammar[symbol].seeded)
        };
        !seeded(0).eq(seeded(1))
    }

    /// Each side's children, as in `<sum>("1+2") "+" <sum>("3")`.
    pub fn readings(&self, grammar: &Grammar, trees: [&Tree; 2]) -> [String; 2] {
        const BEFORE: usize = 3;
        const SHOWN: usize = 10;
        let parts = [0, 1].map(|side| self.parts(grammar, trees[side], self.nodes[side]));
        let skipped =
            parts[0].iter().zip(&parts[1]).take_while(|(a, b)| a == b).count().saturating_sub(BEFORE);
        parts.map(|parts| {
            let shown = parts.iter().skip(skipped).take(SHOWN).map(String::as_str);
            let [before, after] =
                [skipped > 0, parts.len() > skipped + SHOWN].map(|cut| cut.then_some("..."));
            before.into_iter().chain(shown).chain(after).collect::<Vec<_>>().join(" ")
        })
    }

    fn parts(&self, grammar: &Grammar, tree: &Tree, node: NodeId) -> Vec<String> {
        let (mut parts, mut at) = (Vec::new(), tree.span(node).start);
        let literal = |from: usize, to: usize| (from < to).then(|| quote(&tree.bytes()[from..to]));
        for child in children(grammar, tree, node, self.visible) {
            let rule = &grammar[tree[child].symbol];
            parts.extend(literal(at, tree.span(child).start));
            let name = rule.written().unwrap_or_else(|| if rule.hidden { "" } else { &rule.name }.into());
            parts.push(format!("{name}({})", quote(tree.text(child))));
            at = tree.span(child).end;
        }
        parts.extend(literal(at, tree.span(node).end));
        if parts.is_empty() { vec![quote(&[])] } else { parts }
    }
}
