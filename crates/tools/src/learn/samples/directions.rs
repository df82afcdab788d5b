//! Finds the lengths without which a grammar does not parse as it was meant.
//!
//! No tree can be trusted yet, so the candidates come from the grammar alone: a child of varying length, and
//! a number before it. Each is tried as a direction to the parser.

use super::codecs::codecs;
use super::{Reader, Sample};
use engine::grammar::{Grammar, Item, Symbol};
use engine::parse::{Effort, Syntax};
use engine::tree::ROOT;

/// How many of the smallest samples every candidate is tried on.
const SAMPLES: usize = 24;
/// How many sets of directions are tried, in all.
const MAX_TRIES: usize = 4000;
const MAX_PATH: usize = 3;

/// A child whose length a direction could fix.
struct Site {
    parent: Symbol,
    child: Symbol,
    path: String,
    /// With the path of the field that each reads.
    options: Vec<(String, String)>,
}

struct Search<'a> {
    syntax: &'a Syntax,
    inputs: &'a [&'a [u8]],
    tries: usize,
}

/// The largest set of directions under which every input parses, less those that change no parse.
/// `inputs` are sorted by size.
pub(in crate::learn) fn directions(syntax: &Syntax, inputs: &[&[u8]]) -> Vec<String> {
    let spread =
        (0..SAMPLES.min(inputs.len())).map(|index| inputs[index * (inputs.len() / SAMPLES / 2).max(1)]);
    let mut search = Search { syntax, inputs: &spread.collect::<Vec<_>>(), tries: 0 };
    let mut sites = sites(syntax);
    if sites.is_empty() || !search.is_ambiguous() {
        return Vec::new();
    }
    for site in &mut sites {
        let mut options = std::mem::take(&mut site.options);
        options.retain(|(_, text)| {
            search.parse(std::slice::from_ref(text)).is_some_and(|it| site.occurs_in(&it))
        });
        site.options = options;
    }
    sites.retain(|site| !site.options.is_empty());
    let mut best = Vec::new();
    search.extend(&sites, &mut Vec::new(), &mut best);
    let mut chosen: Vec<String> = best.into_iter().map(|(_, option)| option.1.clone()).collect();
    search.tries = 0;
    let trees = |samples: Vec<Sample>| samples.into_iter().map(|it| it.tree).collect::<Vec<_>>();
    if search.parse(&chosen).map(trees) == search.parse(&[]).map(trees) {
        chosen.clear();
    }
    chosen
}

type Choice<'s> = (&'s Site, &'s (String, String));

impl Search<'_> {
    fn parse(&mut self, directions: &[String]) -> Option<Vec<Sample>> {
        self.tries += 1;
        let reader = (self.tries <= MAX_TRIES).then(|| Reader::new(self.syntax, directions))?;
        let mut reader = reader.filter(|reader| reader.directives() >= directions.len())?;
        self.inputs.iter().map(|input| reader.read(input, 0, Effort::QUICK)).collect()
    }

    fn is_ambiguous(&self) -> bool {
        Reader::new(self.syntax, &[])
            .is_some_and(|mut reader| self.inputs.iter().any(|it| reader.is_in_doubt(it)))
    }

    /// Depth first, with each site directed before it is left free.
    fn extend<'s>(&mut self, sites: &'s [Site], chosen: &mut Vec<Choice<'s>>, best: &mut Vec<Choice<'s>>) {
        if chosen.len() > best.len() {
            best.clone_from(chosen);
        }
        let Some((site, rest)) = sites.split_first() else { return };
        for option in &site.options {
            let is_taken = |(other, taken): &Choice<'_>| other.parent == site.parent && taken.0 == option.0;
            // One field can serve the same place in several alternatives, but seldom two places in one.
            let is_free = !chosen.iter().any(|it| is_taken(it) && it.0.shares_alternative(site, self.syntax));
            if is_free && chosen.len() + sites.len() > best.len() {
                chosen.push((site, option));
                let texts: Vec<String> = chosen.iter().map(|it| it.1.1.clone()).collect();
                if self.parse(&texts).is_some_and(|samples| chosen.iter().all(|it| it.0.occurs_in(&samples)))
                {
                    self.extend(rest, chosen, best);
                }
                chosen.pop();
            }
        }
        if chosen.len() + rest.len() > best.len() && self.tries < MAX_TRIES {
            self.extend(rest, chosen, best);
        }
    }
}

impl Site {
    /// With two lengths at least: a direction that applies to nothing, or gives one length, could be chance.
    fn occurs_in(&self, samples: &[Sample]) -> bool {
        let mut lengths = samples.iter().map(|it| &it.tree).flat_map(|tree| {
            let children = tree.find(ROOT, self.parent).flat_map(|node| tree.children(node));
            children.filter(|&child| tree[child].symbol == self.child).map(|child| tree.len(child))
        });
        lengths.next().is_some_and(|first| lengths.any(|other| other != first))
    }

    fn shares_alternative(&self, other: &Self, grammar: &Grammar) -> bool {
        let mut alts = grammar[self.parent].alts.iter();
        alts.any(|alt| alt.children.contains(&self.child) && alt.children.contains(&other.child))
    }
}

fn sites(grammar: &Grammar) -> Vec<Site> {
    let mut sites: Vec<Site> = Vec::new();
    let named = grammar.symbols().filter(|&it| !grammar[it].hidden && grammar.reaches(grammar.start, it));
    for (parent, alt) in named.flat_map(|parent| grammar[parent].alts.iter().map(move |alt| (parent, alt))) {
        for (index, path, child) in named_children(grammar, &alt.items) {
            let rule = &grammar[child];
            if rule.min_len == rule.max_len
                || child == parent
                || sites.iter().any(|site| site.parent == parent && site.path == path)
            {
                continue;
            }
            let mut numbers = Vec::new();
            fields(grammar, &alt.items[..index], "whole", &mut numbers);
            let mut options = Vec::new();
            for (scale, extra) in relations(grammar, &alt.items, index, child) {
                for (field, codec) in numbers.iter().rev() {
                    let (parent, name) = (&grammar[parent].name, field.trim_start_matches("whole."));
                    let text = format!(
                        "# The {name} of a {parent} states the length of its {path}.\n\
                         forall {parent} whole in start:\n  {scale}{codec}({field}) = byte_length(whole.{path}){extra}"
                    );
                    options.push((field.clone(), text));
                }
            }
            sites.extend((!options.is_empty()).then_some(Site { parent, child, path, options }));
        }
    }
    sites
}

/// Each with its index and its step.
fn named_children(grammar: &Grammar, items: &[Item]) -> Vec<(usize, String, Symbol)> {
    let named = items.iter().enumerate().filter_map(|(index, item)| match *item {
        Item::Rule(child) if !grammar[child].hidden => {
            let step = match items[..index].iter().filter(|&other| other == item).count() {
                0 => grammar[child].name.to_string(),
                earlier => format!("{}[{}]", grammar[child].name, earlier + 1),
            };
            Some((index, step, child))
        }
        _ => None,
    });
    named.collect()
}

/// The paths to numbers among `items`, with the functions that read them.
fn fields(grammar: &Grammar, items: &[Item], base: &str, found: &mut Vec<(String, &'static str)>) {
    for (_, step, child) in named_children(grammar, items) {
        let (path, codecs) = (format!("{base}.{step}"), codecs(grammar, child));
        let rule = &grammar[child];
        let holds_fields = codecs.is_empty() || rule.children().any(|it| Some(it) != rule.children().next());
        if holds_fields && !rule.recursive && path.matches(".<").count() < MAX_PATH {
            rule.alts.iter().for_each(|alt| fields(grammar, &alt.items, &path, found));
        }
        for codec in codecs.into_iter().rev().filter(|it| !it.starts_with("int_") && *it != "sleb128") {
            found.extend(Some((path.clone(), codec)).filter(|it| !found.contains(it)));
        }
    }
}

/// A length may count in words or items, take in the fixed parts next to its child, or leave out those within it.
fn relations(grammar: &Grammar, items: &[Item], index: usize, child: Symbol) -> Vec<(String, String)> {
    let sums = |items: &mut dyn Iterator<Item = &Item>| {
        let sizes = items.map_while(|item| match item {
            Item::Text(text) => Some(text.len() as u32),
            Item::Rule(it) => Some(grammar[*it].min_len).filter(|&least| least == grammar[*it].max_len),
        });
        sizes.fold(vec![0], |sums, size| [&sums[..], &[sums[sums.len() - 1] + size]].concat())
    };
    let (before, after) = (sums(&mut items[..index].iter().rev()), sums(&mut items[index + 1..].iter()));
    let mut extras: Vec<u32> =
        before.iter().flat_map(|a| after.iter().map(move |b| a + b)).chain(1..=4).collect();
    extras.sort_unstable();
    extras.dedup();
    let sizes =
        grammar.visible_children(child).0.into_iter().map(|it| (grammar[it].min_len, grammar[it].max_len));
    let mut scales: Vec<u32> =
        sizes.filter(|it| it.0 == it.1 && it.0 > 1).map(|it| it.0).chain([2, 3, 4, 8]).collect();
    scales.sort_unstable();
    scales.dedup();
    let more = extras[1..].iter().map(|extra| format!(" + {extra}"));
    let less = (1..=grammar[child].min_len.min(8)).map(|less| format!(" - {less}"));
    let addends = [String::new()].into_iter().chain(more).chain(less).map(|it| (String::new(), it));
    addends.chain(scales.iter().map(|scale| (format!("{scale} * "), String::new()))).collect()
}
