//! A reading that forgets who called each rule. It takes more inputs than the grammar does, but no ambiguity slows it,
//! so it can name a fault that no parser has the steps to come to.

use super::{Mismatch, Task};
use crate::base::{Meter, Set};
use crate::grammar::Item;

/// A place takes memory as well as time.
const STEPS_PER_PLACE: usize = 8;

/// Where the input cannot go on, whatever came before. `None` if there is no such place, or the steps ran out.
pub(super) fn fault(task: Task<'_>, steps: usize, meter: &Meter) -> Option<Mismatch> {
    let Task { syntax, input, .. } = task;
    let (dots, mut returns) = (&syntax.dots, vec![Vec::new(); syntax.len()]);
    for (dot, next) in (1..).zip(dots.all.iter().map(|dot| &dot.next)) {
        if let Some(Item::Rule(called)) = next {
            returns[called.index()].push(dot);
        }
    }
    let starts = |symbol: crate::grammar::Symbol, at: u32| {
        dots.alts[symbol.index()].iter().map(move |alt| (alt.0, at))
    };
    let (mut open, mut seen, mut mismatch) =
        (Vec::from_iter(starts(task.symbol, 0)), Set::default(), Mismatch::default());
    let most = (steps / STEPS_PER_PLACE).min(task.memory / 32);
    while let Some((dot, at)) = open.pop() {
        (seen.len() + open.len() < most && meter.spend(STEPS_PER_PLACE)).then_some(())?;
        let (here, rest) = (&dots.all[dot as usize], &input[at as usize..]);
        match here.next.as_ref() {
            _ if !seen.insert((dot, at)) => {}
            None if here.symbol == task.symbol && rest.is_empty() => return None,
            None => open.extend(returns[here.symbol.index()].iter().map(|&next| (next, at))),
            Some(Item::Text(text)) if rest.starts_with(text) => open.push((dot + 1, at + text.len() as u32)),
            Some(Item::Text(text)) => mismatch.add(at as usize, || syntax.shown(text)),
            Some(&Item::Rule(token)) if syntax[token].token => {
                let dfa = syntax.dfa(token)?;
                open.extend(dfa.prefixes(dfa.start(), rest).map(|len| (dot + 1, at + len as u32)));
                mismatch.add(at as usize, || syntax[token].name.to_string());
            }
            Some(&Item::Rule(called)) => open.extend(starts(called, at)),
        }
    }
    mismatch.expected.sort();
    Some(mismatch)
}
