//! Where an input holds a number that the target compared: as a value, as bytes, as a length or as a count.

use std::ops::Range;

use super::{Search, Wish};
use crate::base::{Codec, Map};
use crate::grammar::Symbol;
use crate::language::Language;
use crate::tree::{NodeId, ROOT, Tree};
use crate::tuning::{LEAD_BYTES, LEAD_ITEMS, SMALL_TREE};

/// Longer texts are no machine's numbers.
const MAX_NUMBER_BYTES: usize = 24;
/// What a target leaves out of a token's length, such as its quotes.
const MAX_DELIMITERS: usize = 2;
/// A comparison may be one of order, so the numbers beside the operand are tried too, with this much more doubt.
const NEIGHBOURS: [(i128, u32); 3] = [(0, 0), (1, 3), (-1, 3)];

#[derive(Clone)]
enum Place {
    Value(NodeId, Codec),
    /// Digits in this radix that are no node of their own.
    Digits(Range<usize>, u32),
    Length(NodeId),
    /// A list, and the symbol of its items.
    Count(NodeId, Symbol),
}

/// The places of a tree by the number that a target may read there, each with its doubt.
#[derive(Default)]
pub(super) struct Index {
    places: Map<i128, Vec<(Place, u32)>>,
    /// The nodes with a value, in order.
    values: Vec<(NodeId, Codec, i128)>,
    /// The grammar's number types of varying width. Such a number has no node if a token holds it.
    varints: Vec<Codec>,
}

impl Index {
    pub fn new(language: &Language, tree: &Tree) -> Self {
        let mut index = Self::default();
        for codec in language.syntax.symbols().filter_map(|symbol| language.syntax[symbol].codec) {
            if matches!(codec, Codec::Leb128 { .. } | Codec::Der) && !index.varints.contains(&codec) {
                index.varints.push(codec);
            }
        }
        index.add(tree.len(ROOT) as i128, Place::Length(ROOT), 3);
        for node in tree.subtree(ROOT) {
            let (rule, text) = (&language.syntax[tree[node].symbol], tree.text(node));
            if let Some(codec) = language.plan.usage.codecs[tree[node].symbol.index()] {
                index.add_value(node, codec, text);
            } else if rule.token && !rule.is_blank {
                index.add_digits(tree, node);
            }
            if rule.token && !rule.is_blank && rule.max_len > rule.min_len {
                for left_out in 0..=MAX_DELIMITERS.min(rule.min_len as usize).min(text.len()) {
                    index.add((text.len() - left_out) as i128, Place::Length(node), 2 + left_out as u32);
                }
            }
        }
        index.add_lists(language, tree);
        index
    }

    fn add(&mut self, number: i128, place: Place, doubt: u32) {
        self.places.entry(number).or_default().push((place, doubt));
    }

    fn add_value(&mut self, node: NodeId, codec: Codec, text: &[u8]) {
        let value = (text.len() <= MAX_NUMBER_BYTES).then(|| codec.decode(text).to_i128()).flatten();
        self.values.extend(value.map(|value| (node, codec, value)));
        value.into_iter().for_each(|value| self.add(value, Place::Value(node, codec), 0));
    }

    /// For a token that the spec does not read as a number.
    fn add_digits(&mut self, tree: &Tree, node: NodeId) {
        let (text, mut start) = (tree.text(node), tree.span(node).start);
        let unsigned = text.strip_prefix(b"-").unwrap_or(text);
        if !unsigned.is_empty() && unsigned.iter().all(u8::is_ascii_digit) {
            self.add_value(node, Codec::Decimal, text);
        }
        for (radix, doubt) in [(10, 1), (16, 2)] {
            let is_digit = |byte: &u8| char::from(*byte).is_digit(radix);
            for run in text.chunk_by(|a, b| is_digit(a) == is_digit(b)).take(SMALL_TREE) {
                let digits = str::from_utf8(run).ok().filter(|_| is_digit(&run[0]));
                if let Some(value) = digits.and_then(|digits| u64::from_str_radix(digits, radix).ok())
                    && (radix != 10 || run.len() < text.len())
                {
                    self.add(value.into(), Place::Digits(start..start + run.len(), radix), doubt);
                }
                start += run.len();
            }
            start = tree.span(node).start;
        }
    }

    /// A list is a chain of nodes of one symbol, each with an item. Its first item may stand before it.
    fn add_lists(&mut self, language: &Language, tree: &Tree) {
        let mut chains: Map<NodeId, (usize, Option<Symbol>)> = Map::default();
        for node in tree.subtree(ROOT).rev().filter(|&node| language.syntax[tree[node].symbol].lists) {
            let is_link = |child: &NodeId| tree[*child].symbol == tree[node].symbol;
            let rest = tree.children(node).find(is_link).and_then(|link| chains.remove(&link));
            let (count, later_item) = rest.unwrap_or_default();
            let item =
                tree.children(node).filter(|child| !is_link(child)).max_by_key(|&child| tree.len(child));
            let symbol = later_item.or(item.map(|item| tree[item].symbol));
            chains.insert(node, (count + usize::from(item.is_some()), symbol));
        }
        for (head, (count, item)) in chains {
            let first_item =
                || language.syntax[tree[head].symbol].children().find(|&it| it != tree[head].symbol);
            let Some(item) = item.or_else(first_item).filter(|&item| !language.syntax[item].is_blank) else {
                continue;
            };
            (0..2).for_each(|before| {
                self.add(count as i128 + before, Place::Count(head, item), 2 + before as u32)
            });
        }
    }
}

/// Offers to put `wanted` where `seen` stands.
pub(super) fn find(search: &mut Search<'_>, index: &Index, seen: u64, wanted: u64) {
    let width = ((seen | wanted).checked_ilog2().unwrap_or(0) as usize / 8 + 1).next_power_of_two();
    // A small number is met by chance, and is soon written by chance.
    let commonness = |number: u64| 4u32.saturating_sub(number.checked_ilog2().unwrap_or(0) / 4);
    let doubt = commonness(wanted) + commonness(seen) / 2;
    let signed = |number: u64| i128::from((number << (64 - 8 * width)) as i64 >> (64 - 8 * width));
    let mut readings = vec![(i128::from(seen), i128::from(wanted))];
    readings.extend(Some((signed(seen), signed(wanted))).filter(|&it| it != readings[0] && width >= 4));

    for &(from, to) in &readings {
        for &codec in &index.varints {
            find_spelled(search, |number| shortest_spelling(codec, number), from, to, doubt);
        }
        let (places, many) = search.sample(index.places.get(&from).into_iter().flatten());
        for (place, own_doubt) in places {
            for (step, more_doubt) in NEIGHBOURS {
                if let Some((node, wish)) = wish(search, place, from, to + step) {
                    search.offer(node, wish, (to + step) as u64, doubt + many + own_doubt + more_doubt);
                }
            }
        }
    }
    // A field that the spec leaves as bytes, or a short text that the compiler compares as one integer.
    let little_endian = |number: i128| Some(number.to_le_bytes()[..width].to_vec());
    find_spelled(search, little_endian, seen.into(), wanted.into(), doubt);
    if width > 1 {
        let big_endian = |number: i128| Some(number.to_be_bytes()[16 - width..].to_vec());
        find_spelled(search, big_endian, seen.into(), wanted.into(), doubt);
    }
    if wanted > 255 && !index.places.contains_key(&i128::from(seen)) {
        find_operands(search, index, seen.into(), wanted, doubt);
    }
}

fn wish(search: &Search<'_>, place: &Place, from: i128, to: i128) -> Option<(NodeId, Wish)> {
    let within = |most: usize| (0..=most as i128).contains(&to);
    match *place {
        _ if from == to => None,
        Place::Value(node, codec) => Some((node, Wish::Value(codec, to))),
        Place::Digits(ref old, radix) => {
            let is_upper = search.tree.bytes()[old.clone()].iter().any(u8::is_ascii_uppercase);
            let new = match (radix, is_upper) {
                (16, true) => format!("{to:00$X}", old.len()),
                (16, false) => format!("{to:00$x}", old.len()),
                _ => to.to_string(),
            };
            let wish = Wish::Text { old: old.clone(), new: new.into(), everywhere: false };
            (to >= 0 || radix == 10).then(|| (search.node_at(old.start), wish))
        }
        Place::Length(node) => {
            let len = || (search.tree.len(node) as i128 + to - from) as usize;
            within(LEAD_BYTES).then(|| (node, Wish::Length(len())))
        }
        Place::Count(list, item) => {
            within(LEAD_ITEMS).then(|| (list, Wish::Items(item, (to - from) as isize)))
        }
    }
}

/// Looks for the bytes of `from`, whatever nodes they are in.
fn find_spelled(
    search: &mut Search<'_>,
    spell: impl Fn(i128) -> Option<Vec<u8>>,
    from: i128,
    to: i128,
    doubt: u32,
) {
    let Some(old) = spell(from) else { return };
    let (starts, many) = search.sample(memchr::memmem::find_iter(search.tree.bytes(), &old));
    let doubt = doubt + many + if old.len() == 1 { 3 } else { 0 };
    for (step, more_doubt) in NEIGHBOURS {
        let Some(new) = spell(to + step) else { continue };
        for &start in &starts {
            let wish = Wish::Text { old: start..start + old.len(), new: new.clone(), everywhere: false };
            search.offer(search.node_at(start), wish, (to + step) as u64, doubt + more_doubt);
        }
    }
}

fn shortest_spelling(codec: Codec, number: i128) -> Option<Vec<u8>> {
    let mut spelling = None;
    codec.spell(number, (0, usize::MAX), &mut Vec::new(), |text| {
        spelling = Some(text.to_vec());
        true
    });
    spelling
}

/// The target has computed `seen`. Takes it for a product or a sum of one value and of others that stay.
fn find_operands(search: &mut Search<'_>, index: &Index, seen: i128, wanted: u64, doubt: u32) {
    let to = i128::from(wanted);
    let parts = || index.values.iter().take(SMALL_TREE).filter(|it| (1..=seen).contains(&it.2));
    let (factors, many) = search.sample(parts().filter(|it| seen % it.2 == 0 && to % (seen / it.2) == 0));
    for &(node, codec, value) in factors {
        search.offer(node, Wish::Value(codec, to / (seen / value)), wanted, doubt + many + 3);
    }
    let (summands, many) = search.sample(parts().filter(|it| it.2 + to >= seen));
    for &(node, codec, value) in summands {
        search.offer(node, Wish::Value(codec, value + to - seen), wanted, doubt + many + 6);
    }
}
