//! A derivation as rows in reading order, for the views that people read: neighbouring leaves are one text.

use super::{Event, derivation};
use engine::base::{escape, printable};
use engine::grammar::{Grammar, Symbol};
use engine::spec::Spec;
use engine::tree::Tree;

#[derive(Clone, Copy)]
pub(super) struct Row {
    /// `None` for text.
    pub symbol: Option<Symbol>,
    /// The root is its own parent.
    pub parent: u32,
    /// It has no later sibling.
    pub is_last: bool,
    /// Where its own text ends; it starts where that of the row before ends.
    text_end: u32,
}

pub(super) struct Outline<'a> {
    pub grammar: &'a Grammar,
    pub rows: Vec<Row>,
    text: Vec<u8>,
}

impl<'a> Outline<'a> {
    /// A node whose parent has the same symbol, and one for which `is_flat` holds, gives way to its children.
    pub fn new(spec: &'a Spec, tree: &Tree, is_flat: impl Fn(Symbol) -> bool) -> Self {
        let mut this = Self { grammar: spec.spelled_out(), rows: Vec::new(), text: Vec::new() };
        let mut open: Vec<u32> = Vec::new();
        derivation(spec, tree, |event| {
            let parent = open.last().copied().unwrap_or(0);
            match event {
                Event::Open(symbol) if is_flat(symbol) && this.symbol_of(parent) == Some(symbol) => {
                    open.push(parent)
                }
                Event::Open(symbol) => {
                    open.push(this.rows.len() as u32);
                    this.push(Some(symbol), parent);
                }
                Event::Text([]) | Event::Member(_, []) => {}
                Event::Text(text) if this.grammar.is_tag(text) => {}
                Event::Text(text) | Event::Member(_, text) => {
                    this.text.extend_from_slice(text);
                    this.rows.pop_if(|last| last.symbol.is_none() && last.parent == parent);
                    this.push(None, parent);
                }
                Event::Close => _ = open.pop(),
            }
        });
        let mut has_child = vec![false; this.rows.len()];
        for row in this.rows.iter_mut().skip(1).rev() {
            row.is_last = !std::mem::replace(&mut has_child[row.parent as usize], true);
        }
        this
    }

    fn symbol_of(&self, row: u32) -> Option<Symbol> {
        self.rows.get(row as usize)?.symbol
    }

    fn push(&mut self, symbol: Option<Symbol>, parent: u32) {
        self.rows.push(Row { symbol, parent, is_last: true, text_end: self.text.len() as u32 });
    }

    /// Empty for a node.
    pub fn text(&self, row: usize) -> &[u8] {
        let start = row.checked_sub(1).map_or(0, |before| self.rows[before].text_end);
        &self.text[start as usize..self.rows[row].text_end as usize]
    }

    /// `text` in quotes, with nothing left in it that a terminal would obey.
    pub fn literal(&self, text: &[u8]) -> String {
        match self.grammar.binary {
            true => format!("\"{}\"", text.escape_ascii()),
            false => format!("\"{}\"", escape(text)),
        }
    }

    pub fn name(&self, symbol: Symbol) -> String {
        printable(self.grammar[symbol].name.as_bytes())
    }
}
