//! Derivation trees for Graphviz.

use std::io::{self, Write};

use super::outline::Outline;
use engine::spec::Spec;
use engine::tree::Tree;

/// In characters. Graphviz refuses a very long string, and cannot place a very wide node.
const MAX_LABEL: usize = 120;

pub fn write_dot_tree(spec: &Spec, tree: &Tree, out: &mut dyn Write) -> io::Result<()> {
    let outline = Outline::new(spec, tree, |_| false);
    writeln!(out, "digraph derivation {{\n  ordering=out;\n  node [shape=plaintext];")?;
    for (index, row) in outline.rows.iter().enumerate() {
        let (text, shape) = match row.symbol {
            Some(symbol) => (outline.name(symbol), ""),
            None => (outline.literal(outline.text(index)), ", shape=box"),
        };
        writeln!(out, "  n{index} [label=\"{}\"{shape}];", label(&text))?;
        if index > 0 {
            writeln!(out, "  n{} -> n{index};", row.parent)?;
        }
    }
    writeln!(out, "}}")
}

/// Graphviz reads both backslashes and HTML entities in a label.
fn label(text: &str) -> String {
    let (shown, cut) = text.char_indices().nth(MAX_LABEL).map_or((text, ""), |(at, _)| (&text[..at], "…"));
    shown.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;") + cut
}
