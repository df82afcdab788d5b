//! Strings and automata in SMT-LIB's syntax.

use std::collections::BTreeMap;

use crate::automaton::{DEAD, Dfa};

const MAX_STATES: usize = 40;
const MAX_LEN: usize = 8 << 10;

pub(super) fn literal(text: &[u8], binary: bool) -> String {
    let codes: Vec<u32> = if binary {
        text.iter().map(|&byte| byte.into()).collect()
    } else {
        String::from_utf8_lossy(text).chars().map(u32::from).collect()
    };
    let spelled = codes.into_iter().map(|code| match char::from_u32(code) {
        Some(plain) if plain.is_ascii_alphanumeric() => plain.to_string(),
        _ => format!("\\u{{{code:x}}}"),
    });
    format!("\"{}\"", spelled.collect::<String>())
}

/// By state elimination. `None` if that gets large, or if the automaton reads characters of several bytes.
pub(super) fn regex(dfa: &Dfa, binary: bool) -> Option<String> {
    const EMPTY: &str = "(str.to_re \"\")";
    let states = dfa.states().len();
    let (start, end) = (states, states + 1);
    let mut edges: BTreeMap<(usize, usize), String> = BTreeMap::new();
    let add = |edges: &mut BTreeMap<_, String>, from: usize, to: usize, label: String| {
        let joined = edges
            .remove(&(from, to))
            .map_or_else(|| label.clone(), |other| format!("(re.union {other} {label})"));
        (joined.len() <= MAX_LEN && states <= MAX_STATES).then(|| drop(edges.insert((from, to), joined)))
    };
    add(&mut edges, start, dfa.start().into(), EMPTY.into())?;
    let bytes: Vec<u8> = (0..=255).collect();
    for state in dfa.states().filter(|&state| state != DEAD) {
        if dfa.accepts(state) {
            add(&mut edges, state.into(), end, EMPTY.into())?;
        }
        for run in bytes.chunk_by(|&a, &b| dfa.step(state, a) == dfa.step(state, b)) {
            let (next, last) = (dfa.step(state, run[0]), &run[run.len() - 1..]);
            if next != DEAD {
                let range = format!("(re.range {} {})", literal(&run[..1], true), literal(last, true));
                add(&mut edges, state.into(), next.into(), (binary || last.is_ascii()).then_some(range)?)?;
            }
        }
    }
    for state in (0..states).rev() {
        let around =
            edges.remove(&(state, state)).map(|label| format!("(re.* {label}) ")).unwrap_or_default();
        let (touching, mut rest): (BTreeMap<_, _>, _) =
            edges.into_iter().partition(|((from, to), _)| *from == state || *to == state);
        for ((from, _), before) in touching.iter().filter(|((_, to), _)| *to == state) {
            for ((_, to), after) in touching.iter().filter(|((from, _), _)| *from == state) {
                add(&mut rest, *from, *to, format!("(re.++ {before} {around}{after})"))?;
            }
        }
        edges = rest;
    }
    Some(edges.remove(&(start, end)).unwrap_or_else(|| "re.none".into()))
}
