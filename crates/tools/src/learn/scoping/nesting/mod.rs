//! Finds the keywords that can stand only inside something, as `break` inside a loop.
//!
//! A phrase of keywords alone is planted in the samples. If the judge rejects it at the top, it is planted in each
//! context that the samples have, and in each that the grammar can put around it. A rejection counts only if a
//! control is valid: another phrase in the same place.

mod rule;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::prober::{Prober, Verdict, trimmed};
use super::sketch::{Sketch, Way, ways};
use crate::learn::Error;
use crate::learn::lab::Lab;
use crate::learn::samples::{Role, Sample};
use engine::base::{Set, hash_of};
use engine::grammar::{Symbol, UNBOUNDED};
use engine::tree::{NodeId, ROOT, Tree};
use rule::{Form, context};

/// How many texts of a nonterminal are drawn in search of phrases.
const DRAWS: usize = 300;
/// A phrase that is rejected in this many places at the top is looked into.
const TOP_SITES: usize = 3;
const MAX_SITES: usize = 24;
const CONTROLS: usize = 3;
/// How often a context is written, in search of one whose control is valid.
const ATTEMPTS: usize = 3;
/// About the most runs that go to the contexts around one place. The simplest come first.
const WRAPPING_RUNS: usize = 160;

pub(super) struct Nesting {
    form: Form,
    /// With the node of the phrase.
    rejected: Vec<(Sample, NodeId)>,
}

/// A node of a valid sample whose place a phrase can take.
#[derive(Clone)]
struct Site {
    sample: usize,
    span: Range<usize>,
    host: Symbol,
}

struct Search<'s, 'p, 'a, 'j> {
    prober: &'s mut Prober<'p, 'a, 'j>,
    phrase: &'s [u8],
    found: Option<Nesting>,
    /// A place where the phrase is rejected, and one where it is valid.
    sites: [Option<Site>; 2],
    /// The hashes of the contexts that have a verdict.
    settled: Set<u64>,
}

pub(super) fn find(prober: &mut Prober<'_, '_, '_>) -> Result<Vec<Nesting>, Error> {
    let mut found: Vec<Nesting> = Vec::new();
    let mut phrases = Vec::from_iter(phrases(prober.lab).into_values());
    phrases.sort_by_key(|it| it.0.len());
    for (phrase, hosts) in phrases {
        let sites = sites(prober.lab, &hosts);
        let search =
            Search { prober, phrase: &phrase, found: None, sites: [None, None], settled: Set::default() };
        found.extend(search.run(&sites)?);
    }
    Ok(found)
}

/// By its first word: the shortest text that has only keywords, and the recursive rules that can spell such a one.
fn phrases(lab: &mut Lab<'_>) -> BTreeMap<Vec<u8>, (Vec<u8>, BTreeSet<Symbol>)> {
    let mut phrases = BTreeMap::<Vec<u8>, (Vec<u8>, BTreeSet<Symbol>)>::new();
    let is_host = |&it: &Symbol| lab.survey.grammar()[it].recursive && lab.survey.traits(it).has_parts;
    for host in lab.survey.symbols().filter(is_host).collect::<Vec<_>>() {
        for _ in 0..DRAWS {
            let text = Sketch::new(lab, false).opening(host).trim_ascii_end().to_vec();
            let mut words = text.split(|&byte| !rule::is_letter(byte));
            let Some(first) = words.next().filter(|word| lab.survey.is_keyword(word)) else { continue };
            if words.all(|word| word.is_empty() || lab.survey.is_keyword(word)) {
                let (phrase, hosts) = phrases.entry(first.into()).or_insert((text.clone(), BTreeSet::new()));
                if text.len() < phrase.len() {
                    (*phrase, *hosts) = (text.clone(), BTreeSet::new());
                }
                hosts.extend((text == *phrase).then_some(host));
            }
        }
    }
    phrases
}

/// The nodes of the hosts in the user's samples, the shallowest first.
fn sites(lab: &Lab<'_>, hosts: &BTreeSet<Symbol>) -> Vec<Site> {
    let mut sites = Vec::new();
    for sample in lab.few_samples() {
        let tree = &lab.samples.valid[sample].tree;
        for node in tree.subtree(ROOT).filter(|&it| hosts.contains(&tree[it].symbol)) {
            let site = Site { sample, span: trimmed(tree, node), host: tree[node].symbol };
            // Little depends on what comes last.
            sites
                .push(((context(&lab.survey, tree, node).len(), tree.bytes().len() - site.span.start), site));
        }
    }
    sites.sort_by_key(|it| it.0);
    sites.into_iter().map(|it| it.1).collect()
}

impl Search<'_, '_, '_, '_> {
    fn run(mut self, sites: &[Site]) -> Result<Option<Nesting>, Error> {
        let mut rejections = 0;
        for site in sites.iter().take(4 * TOP_SITES) {
            match self.plant(site, &Default::default())? {
                Verdict::Valid(_) => return Ok(None),
                Verdict::Rejected => rejections += 1,
                Verdict::Unknown => {}
            }
            self.settled.clear();
            if rejections == TOP_SITES {
                break;
            }
        }
        if rejections == 0 {
            return Ok(None);
        }
        for _ in 0..MAX_SITES {
            let Some(site) = self.prober.lab.rng.pick(sites) else { break };
            self.plant(site, &Default::default())?;
        }
        // A longer phrase that is valid nowhere is most likely wrong in itself.
        if self.sites[1].is_none() && self.phrase.iter().filter(|it| it.is_ascii_punctuation()).count() > 1 {
            return Ok(None);
        }
        // What makes it valid where it was not, and then what makes it invalid again.
        for side in [0, 1] {
            if let Some(site) = self.sites[side].clone() {
                self.wrap(&site)?;
            }
        }
        Ok(self.found.filter(|_| self.sites[1].is_some()))
    }

    fn wrap(&mut self, site: &Site) -> Result<(), Error> {
        let grammar = self.prober.lab.reader.syntax.clone();
        let cycle = grammar.symbols().filter(|&it| grammar[it].component == grammar[site.host].component);
        let is_inward = |way: &Way| grammar[way.child].component == grammar[site.host].component;
        let mut inward: Vec<Way> = cycle.flat_map(|it| ways(&grammar, it)).filter(is_inward).collect();
        let distance = |from: Symbol, to| usize::from(grammar.distances_to(to)[from.index()]);
        inward.sort_by_key(|way| distance(site.host, way.symbol) + distance(way.child, site.host));
        let end = self.prober.runs() + WRAPPING_RUNS;
        for way in inward {
            if self.prober.runs() >= end {
                break;
            }
            for attempt in 0..ATTEMPTS {
                let around = Sketch::new(self.prober.lab, attempt > 0).around(site.host, way, site.host);
                let Some(around) = around else { break };
                if self.plant(site, &around)? != Verdict::Unknown {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Puts the phrase, between the texts of `around`, in the place of the site.
    fn plant(&mut self, site: &Site, around: &[Vec<u8>; 2]) -> Result<Verdict, Error> {
        let Some(probe) = self.placed(site, around, self.phrase) else { return Ok(Verdict::Unknown) };
        let start = site.span.start + around[0].len();
        let span = start..start + self.phrase.len();
        let Some((form, node)) = self.phrase_in(&probe.tree, &span) else { return Ok(Verdict::Unknown) };
        let forms: BTreeSet<Form> = context(&self.prober.lab.survey, &probe.tree, node).into_iter().collect();
        // The same forms can stand in another order, which matters only on the two sides of a verdict.
        let key = hash_of(&(forms, self.sites[1].as_ref().is_some_and(|it| it.sample == site.sample)));
        if self.settled.contains(&key) {
            return Ok(Verdict::Rejected);
        }
        let verdict = self.prober.ask(&probe)?;
        match verdict {
            Verdict::Valid(sample) => _ = self.sites[1].get_or_insert(Site { sample, span, host: site.host }),
            Verdict::Rejected if self.has_valid_control(site, around)? => {
                self.sites[0].get_or_insert_with(|| site.clone());
                self.found.get_or_insert(Nesting { form, rejected: Vec::new() }).rejected.push((probe, node));
            }
            _ => return Ok(Verdict::Unknown),
        }
        self.settled.insert(key);
        Ok(verdict)
    }

    fn placed(&mut self, site: &Site, [before, after]: &[Vec<u8>; 2], text: &[u8]) -> Option<Sample> {
        [&b""[..], b" "].into_iter().find_map(|gap| {
            self.prober.edited(site.sample, &[(site.span.clone(), &[before, text, gap, after].concat())])
        })
    }

    /// The innermost node that is the phrase, and more than a keyword that other rules share.
    fn phrase_in(&self, tree: &Tree, span: &Range<usize>) -> Option<(Form, NodeId)> {
        let survey = &self.prober.lab.survey;
        // A keyword that stands as a name is a matter of names.
        let is_name = |symbol| survey.traits(symbol).is_name && survey.grammar()[symbol].max_len == UNBOUNDED;
        if tree.subtree(ROOT).any(|it| is_name(tree[it].symbol) && span.contains(&tree.span(it).start)) {
            return None;
        }
        let is_own = |symbol: Symbol| {
            let rule = &survey.grammar()[symbol];
            !rule.hidden && (rule.alts.len() > 1 || !rule.is_cosmetic || survey.holds_layout(symbol))
        };
        let mut nodes =
            tree.subtree(ROOT).rev().filter(|&it| is_own(tree[it].symbol) && trimmed(tree, it) == *span);
        let forms = |node| Some((Form::with_keyword(survey, tree, node)?, node));
        nodes.find_map(forms).filter(|it| self.found.as_ref().is_none_or(|found| found.form == it.0))
    }

    fn has_valid_control(&mut self, site: &Site, around: &[Vec<u8>; 2]) -> Result<bool, Error> {
        let lab = &mut *self.prober.lab;
        let mut texts: Vec<Vec<u8>> = lab.survey.texts(Role::Every(site.host)).map(<[u8]>::to_vec).collect();
        texts.sort_by_key(Vec::len);
        texts.insert(0, Sketch::new(lab, false).shortest(site.host));
        texts.retain(|text| !text.is_empty() && !text.starts_with(self.phrase));
        for text in texts.iter().take(CONTROLS) {
            if let Some(control) = self.placed(site, around, text.trim_ascii_end())
                && self.prober.ask(&control)?.is_valid()
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
