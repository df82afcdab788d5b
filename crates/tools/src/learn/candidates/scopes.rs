//! Chooses a disjunction: claims and constants that cover every valid use, and leave a use uncovered in as many
//! invalid samples as they can.

use std::collections::BTreeMap;

use super::Texts;

/// What it costs to explain one invalid sample fewer, against a choice that loses none.
const LOSS: f64 = 10.0;
/// What a use is worth to a constant, against its worth to a claim, which also covers names never seen.
const CONSTANT_WORTH: f64 = 0.05;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Bits(Vec<u64>);

impl Bits {
    pub fn of(truths: impl Iterator<Item = bool>) -> Self {
        let mut words = Vec::new();
        for (index, truth) in truths.enumerate() {
            words.resize(index / 64 + 1, 0);
            words[index / 64] |= u64::from(truth) << (index % 64);
        }
        Self(words)
    }

    fn has(&self, index: usize) -> bool {
        self.0[index / 64] >> (index % 64) & 1 != 0
    }

    fn is_within(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|(own, theirs)| own & !theirs == 0)
    }

    fn members(&self) -> impl Iterator<Item = usize> + '_ {
        self.0.iter().enumerate().flat_map(|(index, &word)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| 64 * index + rest.trailing_zeros() as usize)
        })
    }
}

/// One use of a name.
pub(super) struct Row<'a> {
    pub sample: usize,
    pub text: &'a [u8],
    /// Those that hold for it.
    pub claims: Bits,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Choice<'a> {
    Claim(usize),
    Constant(&'a [u8]),
}

impl Choice<'_> {
    fn covers(self, row: &Row<'_>) -> bool {
        match self {
            Self::Claim(index) => row.claims.has(index),
            Self::Constant(text) => row.text == text,
        }
    }
}

/// Of claims that do equally well, the one with the lower index is taken.
pub(super) fn choose<'a>(valid: &[Row<'a>], invalid: &[Row<'a>], claims: usize) -> (Vec<usize>, Texts) {
    let is_bare = |row: &&Row<'_>| row.claims.members().next().is_none();
    let mut constants: Texts = valid.iter().filter(is_bare).map(|row| row.text.into()).collect();
    let to_cover: Vec<&Row<'_>> = valid.iter().filter(|row| !constants.contains(row.text)).collect();
    // Whatever covers a valid use also covers one for which no fewer claims hold, so that one is not at fault.
    let is_suspect = |row: &&Row<'_>| {
        !constants.contains(row.text) && !to_cover.iter().any(|valid| valid.claims.is_within(&row.claims))
    };
    let mut suspects: Vec<&Row<'_>> = invalid.iter().filter(is_suspect).collect();
    let (mut open, mut chosen) = (to_cover.clone(), Vec::new());
    while let Some(best) = best_choice(&open, &suspects, claims) {
        open.retain(|row| !best.covers(row));
        suspects.retain(|row| !best.covers(row));
        chosen.push(best);
    }
    // Early choices are narrow, and later ones may have made them needless.
    for choice in chosen.clone() {
        let others = || chosen.iter().filter(|&&other| other != choice);
        if to_cover.iter().all(|row| others().any(|other| other.covers(row))) {
            chosen.retain(|&other| other != choice);
        }
    }
    chosen.sort_unstable();
    let mut indices = Vec::new();
    for choice in chosen {
        match choice {
            Choice::Claim(index) => indices.push(index),
            Choice::Constant(text) => _ = constants.insert(text.into()),
        }
    }
    (indices, constants)
}

fn best_choice<'a>(open: &[&Row<'a>], suspects: &[&Row<'a>], claims: usize) -> Option<Choice<'a>> {
    let (mut by_claim, mut by_text) = (vec![(0.0, 0.0); claims], BTreeMap::<&[u8], (f64, f64)>::new());
    for row in open {
        row.claims.members().for_each(|index| by_claim[index].0 += 1.0);
        by_text.entry(row.text).or_default().0 += CONSTANT_WORTH;
    }
    for rows in suspects.chunk_by(|a, b| a.sample == b.sample) {
        let clears = |choice: Choice<'_>| rows.iter().all(|row| choice.covers(row));
        rows[0].claims.members().filter(|&it| clears(Choice::Claim(it))).for_each(|it| by_claim[it].1 += 1.0);
        if let Some(score) = by_text.get_mut(rows[0].text).filter(|_| clears(Choice::Constant(rows[0].text)))
        {
            score.1 += 1.0;
        }
    }
    let claims = by_claim.into_iter().enumerate().map(|(index, score)| (Choice::Claim(index), score));
    let all = claims.chain(by_text.into_iter().map(|(text, score)| (Choice::Constant(text), score)));
    let scored =
        all.map(|(choice, (gain, lost))| (choice, gain / (1.0 + LOSS * lost))).filter(|it| it.1 > 0.0);
    scored.min_by(|a, b| b.1.total_cmp(&a.1)).map(|it| it.0)
}
