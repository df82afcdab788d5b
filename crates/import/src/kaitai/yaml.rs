//! YAML as a tree in which each node knows its place.

use saphyr_parser::{Event, Marker, Parser, ScalarStyle};

use crate::report::deeper;
use engine::base::Fault;

pub(super) struct Node {
    pub at: usize,
    pub kind: Kind,
}

pub(super) enum Kind {
    Scalar { text: String, is_plain: bool },
    List(Vec<Node>),
    Map(Vec<(Node, Node)>),
}

pub(super) fn document(text: &str) -> Result<Node, Fault> {
    let lines: Vec<usize> = [0].into_iter().chain(text.match_indices('\n').map(|it| it.0 + 1)).collect();
    let offset = |marker: &Marker| {
        let line = lines.get(marker.line().saturating_sub(1)).copied().unwrap_or(text.len());
        text[line..].char_indices().nth(marker.col()).map_or(text.len(), |it| line + it.0)
    };
    let mut open: Vec<(usize, Vec<Node>)> = Vec::new();
    for event in Parser::new_from_str(text) {
        let (event, span) = event.map_err(|error| {
            let at = offset(error.marker());
            Fault::new(at..at, format!("this is no YAML: {}", error.info()))
        })?;
        let at = offset(&span.start);
        let node = match event {
            Event::Scalar(text, style, ..) => {
                Node { at, kind: Kind::Scalar { text: text.into(), is_plain: style == ScalarStyle::Plain } }
            }
            Event::SequenceStart(..) | Event::MappingStart(..) => {
                deeper(open.len(), at..at)?;
                open.push((at, Vec::new()));
                continue;
            }
            Event::SequenceEnd => {
                let (at, items) = open.pop().unwrap_or_default();
                Node { at, kind: Kind::List(items) }
            }
            Event::MappingEnd => {
                let (at, items) = open.pop().unwrap_or_default();
                let mut items = items.into_iter();
                Node { at, kind: Kind::Map(std::iter::from_fn(|| items.next().zip(items.next())).collect()) }
            }
            Event::Alias(_) => return Err(Fault::new(at..at, "an alias of YAML is not read; write it out")),
            _ => continue,
        };
        match open.last_mut() {
            Some((_, items)) => items.push(node),
            None => return Ok(node),
        }
    }
    Err(Fault::new(0..0, "the file is empty"))
}

impl Node {
    pub fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault::new(self.at..self.at, cause)
    }

    pub fn text(&self) -> Result<&str, Fault> {
        match &self.kind {
            Kind::Scalar { text, .. } => Ok(text),
            _ => Err(self.fault("expected a single value")),
        }
    }

    pub fn items(&self) -> Result<&[Node], Fault> {
        match &self.kind {
            Kind::List(items) => Ok(items),
            _ => Err(self.fault("expected a list")),
        }
    }

    pub fn pairs(&self) -> Result<&[(Node, Node)], Fault> {
        match &self.kind {
            Kind::Map(pairs) => Ok(pairs),
            _ => Err(self.fault("expected keys with values")),
        }
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        self.pairs().ok()?.iter().find(|pair| pair.0.text().is_ok_and(|it| it == key)).map(|pair| &pair.1)
    }

    /// The list under `key`, which may be missing.
    pub fn items_of(&self, key: &str) -> Result<&[Node], Fault> {
        self.get(key).map_or(Ok(&[]), Node::items)
    }

    pub fn pairs_of(&self, key: &str) -> Result<&[(Node, Node)], Fault> {
        self.get(key).map_or(Ok(&[]), Node::pairs)
    }
}
