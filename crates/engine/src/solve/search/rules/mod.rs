//! The transition rules, in the order in which they are tried. `docs/solver.md` maps them to the paper's figure.

mod existential;
mod expand;
mod finish;
mod normalize;
mod numeric;
mod smt;
mod universal;

pub(super) use expand::expansions;

use super::Search;
use super::state::State;
use crate::repair::Workspace;

/// What a rule did to a state.
enum Step {
    NotApplicable,
    /// The state has one successor, and has become it.
    Rewrote,
    /// The state is gone: its successors, if it has any, are in the queue or among the finished trees.
    Consumed,
}

type Rule = for<'a> fn(&mut Search<'a>, &mut Workspace, &mut State<'a>) -> Step;

const RULES: &[(&str, Rule)] = &[
    ("normalize", normalize::normalize),
    ("eliminate structural predicates", normalize::eliminate_decided),
    ("introduce number", numeric::introduce_number),
    ("decide forall int", numeric::decide_forall_int),
    ("match forall", universal::match_forall),
    ("eliminate forall", universal::eliminate_forall),
    ("settle closed tree", finish::settle_closed),
    ("split disjunction", normalize::split_disjunction),
    ("expand", expand::expand),
    ("match or insert exists", existential::match_or_insert),
    ("split sampled state", expand::split_sampled),
    ("solve SMT formulas and semantic predicates", smt::solve_atoms),
    ("finish", finish::finish),
];

/// Applies rules until the state forks or ends.
pub(super) fn apply<'a>(search: &mut Search<'a>, workspace: &mut Workspace, mut state: State<'a>) {
    const FUEL: usize = 1 << 24;
    workspace.editor.state_mut().restart(FUEL.min(search.work));
    let mut rules = RULES.iter();
    while let Some((_name, rule)) = rules.next() {
        let step = rule(search, workspace, &mut state);
        #[cfg(test)]
        if !matches!(step, Step::NotApplicable) {
            *search.applied.entry(_name).or_default() += 1;
        }
        match step {
            Step::NotApplicable => {}
            Step::Rewrote if !workspace.meter().spend(20 + 20 * state.goals.len()) => {
                search.queue.lossy = true;
                break;
            }
            Step::Rewrote => rules = RULES.iter(),
            Step::Consumed => break,
        }
    }

    search.pay(workspace);
}
