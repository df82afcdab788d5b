//! One reading for rules such as `e: e '+' e | '-' e | e '!' | atom`.
//!
//! ANTLR picks a tree for them by precedence, which does not decide what is an input. Left as they are, they would give
//! `n` operators exponentially many parses. So the alternatives that do not end with the rule become `<e-operand>`, and
//! that stands on the left of every operator.

use crate::expr::Expr;

/// The new body of the rule `name` and that of its `operand`, if it is recursive at both ends.
pub(super) fn split(name: &str, operand: &str, body: &Expr) -> Option<(Expr, Expr)> {
    let own = Expr::name(name);
    let alts: Vec<Vec<Expr>> = body.clone().into_alts().into_iter().map(Expr::into_items).collect();
    if !alts.iter().any(|alt| alt.first() == Some(&own)) {
        return None;
    }
    let (mut open, mut closed) = (Vec::new(), Vec::new());
    for mut alt in alts
        .into_iter()
        .flat_map(|alt| by_ending(alt, &own))
        .filter(|alt| !matches!(&alt[..], [only] if *only == own))
    {
        let is_open = alt.last() == Some(&own);
        if alt.first() == Some(&own) {
            alt[0] = Expr::name(operand);
        }
        if is_open { &mut open } else { &mut closed }.push(Expr::sequence(alt));
    }
    (!open.is_empty())
        .then(|| (Expr::choice([Expr::name(operand)].into_iter().chain(open)), Expr::choice(closed)))
}

/// An alternative whose last group can end with `own`, as one for each ending.
fn by_ending(mut alt: Vec<Expr>, own: &Expr) -> Vec<Vec<Expr>> {
    /// What stands before the group is written once for each ending.
    const MAX_COPIED: usize = 1024;
    let endings: Vec<Vec<Expr>> = match alt.last() {
        Some(Expr::Choice(endings)) => endings.iter().cloned().map(Expr::into_items).collect(),
        Some(Expr::Repeat(ending, 0, Some(1))) => {
            [Expr::EMPTY].into_iter().chain(ending.clone().into_alts()).map(Expr::into_items).collect()
        }
        _ => Vec::new(),
    };
    let copied = alt.iter().rev().skip(1).map(Expr::size).sum::<usize>() * endings.len();
    if copied > MAX_COPIED || !endings.iter().any(|ending| ending.last() == Some(own)) {
        return vec![alt];
    }
    alt.pop();
    endings.into_iter().map(|ending| [&alt[..], &ending].concat()).collect()
}
