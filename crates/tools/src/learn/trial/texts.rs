//! The trial of a list of texts, allowed or forbidden: the judge is shown the others one by one.

use super::{Finding, LEAST_REJECTIONS, Trial};
use crate::learn::Error;
use crate::learn::candidates::{Fit, Texts};
use crate::learn::samples::Role;
use engine::base::{Set, hash_of};

/// A field with no more values than this is tried with each.
const SMALL_DOMAIN: usize = 256;
const MAX_RARE: usize = 4;

impl Trial<'_, '_, '_> {
    pub(super) fn hear_texts(&mut self, hearings: &[usize]) -> Result<Finding, Error> {
        let (forbidden, allowed, is_whole) = self.other_texts();
        // The more of a long list the samples show only once, the more they do not show at all.
        let role = Role::Every(self.accused().subject());
        let rare = allowed.iter().filter(|text| self.lab.survey.occurrences(role, text) == 1).count();
        if !is_whole && rare > MAX_RARE {
            return Ok(Finding::Unfounded);
        }
        let mut texts = forbidden.clone();
        texts.retain(|text| !self.judged.contains_key(&(self.candidate, hash_of(text))));
        let sizes = hearings.iter().chain(hearings.last()).chain(is_whole.then_some(&SMALL_DOMAIN));
        for (hearing, &size) in sizes.enumerate() {
            let batch: Vec<Vec<u8>> = texts.drain(..size.min(texts.len())).collect();
            self.judged.extend(batch.iter().map(|text| ((self.candidate, hash_of(text)), 1)));
            let probes = batch.iter().filter_map(|text| self.spelled(text, true)).collect();
            if self.ask(probes)?.contains(&true) {
                return Ok(Finding::Contradicted);
            }
            // Where all but a few texts are allowed, any new one is a control.
            let (mut controls, symbol) = (allowed.iter().cycle().cloned(), self.accused().subject());
            let control = |this: &mut Self| {
                let text = controls.next().unwrap_or_else(|| this.lab.maker.fresh_text(symbol));
                this.spelled(&text, false)
            };
            if hearing == 0 && self.is_confounded(control)? {
                return Ok(Finding::Confounded);
            }
        }
        // Where there are few texts, each is tried several times.
        for text in forbidden.iter().cycle().take(LEAST_REJECTIONS.saturating_sub(self.accused().rejected)) {
            let probe = self.spelled(text, true);
            if self.ask(probe.into_iter().collect())?.contains(&true) {
                return Ok(Finding::Contradicted);
            }
        }
        Ok(Finding::Upheld)
    }

    /// The texts that the constraint forbids, the likeliest to be valid first; those that it lists as allowed; and
    /// whether the first are all there are.
    fn other_texts(&mut self) -> (Vec<Vec<u8>>, Vec<Vec<u8>>, bool) {
        let listed = |texts: &Texts| texts.iter().map(|it| it.to_vec()).collect::<Vec<_>>();
        let allowed = match &self.accused().fit {
            Fit::OneOf(texts) => listed(texts),
            Fit::NoneOf(texts) => return (listed(texts), Vec::new(), true),
            _ => return Default::default(),
        };
        let symbol = self.accused().subject();
        let fresh: Vec<Vec<u8>> = (0..16 * SMALL_DOMAIN).map(|_| self.lab.maker.fresh_text(symbol)).collect();
        let is_whole = fresh.iter().collect::<Set<_>>().len() <= SMALL_DOMAIN;
        let neighbours = allowed.iter().flat_map(|text| {
            let last = text.iter().rposition(|byte| !byte.is_ascii_whitespace()).unwrap_or(0);
            [1, u8::MAX].map(|step| {
                (0..).zip(text).map(|(at, byte)| byte.wrapping_add(step * u8::from(at == last))).collect()
            })
        });
        let elsewhere = self.lab.survey.texts(Role::Every(symbol)).take(8).map(<[u8]>::to_vec);
        let mut texts: Vec<Vec<u8>> =
            fresh[..1].iter().cloned().chain(neighbours.take(16)).chain(elsewhere).collect();
        texts.extend(fresh);
        let mut known: Set<Vec<u8>> = allowed.iter().cloned().collect();
        texts.retain(|text| known.insert(text.clone()));
        (texts, allowed, is_whole)
    }
}
