//! The spec that is known before a run, and the compressed streams that the samples show in it.

use std::collections::BTreeMap;

use super::Error;
use super::samples::Sample;
use engine::base::Source;
use engine::grammar::{Grammar, Symbol, UNBOUNDED};
use engine::spec::{Plugins, Sources, Spec};
use engine::tree::ROOT;

const COMPRESSIONS: [&str; 3] = ["@zlib", "@gzip", "@deflate"];

#[derive(Clone)]
pub struct Known {
    pub grammars: Vec<Source>,
    /// They hold in every input that is tried, and are no part of the result.
    pub constraints: Vec<Source>,
}

impl Known {
    /// Each text is a file of its own, and they come first, so that a constraint's index is that of its text.
    pub(super) fn with<'t>(&self, learned: impl IntoIterator<Item = &'t str>) -> Result<Spec, Error> {
        let learned = learned.into_iter().map(|text| Source::new("a learned constraint", text));
        let constraints = learned.chain(self.constraints.iter().cloned()).collect();
        let sources = Sources { grammars: self.grammars.clone(), constraints, ..Sources::default() };
        Ok(Spec::compile(sources, &Plugins::default())?)
    }
}

/// Rules that make a layer of each field of plain bytes that is one compressed stream in all `samples`. Hardly an edit of
/// such bytes is valid, and a checksum may be of what they stand for.
pub(super) fn layers(grammar: &Grammar, samples: &[Sample]) -> Result<String, Error> {
    let is_plain = |symbol: Symbol| {
        let rule = &grammar[symbol];
        !rule.hidden
            && rule.regular
            && rule.max_len == UNBOUNDED
            && grammar.visible_children(symbol).0.is_empty()
    };
    let mut fields: BTreeMap<&str, Vec<&[u8]>> = BTreeMap::new();
    for tree in samples.iter().map(|sample| &sample.tree).filter(|_| grammar.binary) {
        for node in tree.subtree(ROOT).filter(|&node| node != ROOT && is_plain(tree[node].symbol)) {
            fields.entry(&grammar[tree[node].symbol].name).or_default().push(tree.text(node));
        }
    }
    let mut rules = String::new();
    for compression in COMPRESSIONS {
        let stream = Spec::from_text(&format!("<start> ::= <s>\n{compression} <s> ::= b[\\x00-\\xff]*"), "")?;
        for (name, _) in fields.extract_if(.., |_, texts| texts.iter().all(|text| stream.check(text).is_ok()))
        {
            let content = format!("{}-content>", name.trim_end_matches('>'));
            rules += &format!("@replace {compression} {name} ::= {content}\n{content} ::= b[\\x00-\\xff]*\n");
        }
    }
    Ok(rules)
}
