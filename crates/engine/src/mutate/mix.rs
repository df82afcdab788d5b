//! The shares of a campaign that go to valid, near and loose mutants, and to the host's own.
//!
//! Each share follows what its lane has found lately for its cost. The caller measures cost, in seconds or in runs.

use std::fmt;

use crate::tuning::{LATE_PARTS, PRIOR_FINDS, SLIGHT_FIND_PERCENT};

/// Who makes a mutant, and how far it keeps to the spec.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Lane {
    Valid,
    /// Valid but for one constraint, or for one token.
    Near,
    /// Anything, with its fields right.
    Loose,
    /// The host's own mutants.
    Host,
}

impl Lane {
    pub const ALL: [Self; 4] = [Self::Valid, Self::Near, Self::Loose, Self::Host];
    const OWN: [Self; 3] = [Self::Valid, Self::Near, Self::Loose];

    pub fn name(self) -> &'static str {
        ["valid", "near", "loose", "host"][self as usize]
    }

    /// The share that it never falls below, and the one that it has while nobody finds anything. A bug behind all
    /// checks gives no finds on the way, so both favour valid mutants.
    fn floor_and_rest(self) -> (f64, f64) {
        [(0.50, 0.70), (0.02, 0.11), (0.05, 0.08), (0.08, 0.11)][self as usize]
    }
}

/// What the host kept a mutant for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Find {
    NewEdge,
    /// Another count of a known edge, or the like. Damaged inputs give many of these.
    Slight,
}

#[derive(Clone, Copy, Default)]
struct Account {
    /// These two fade.
    cost: f64,
    finds: f64,
    all_finds: u64,
    /// How far it is behind its share, among Pleach's own lanes.
    owed: f64,
    share: f64,
}

pub struct Mix {
    accounts: [Account; 4],
    /// All cost so far, and the part of it since the shares were last set.
    age: f64,
    unsettled: f64,
}

impl Default for Mix {
    fn default() -> Self {
        let accounts = Lane::ALL.map(|lane| Account { share: lane.floor_and_rest().1, ..Account::default() });
        Self { accounts, age: 0.0, unsettled: 0.0 }
    }
}

impl Mix {
    /// The shares add up to 1.
    pub fn share(&self, lane: Lane) -> f64 {
        self.accounts[lane as usize].share
    }

    /// The lane of Pleach's that is furthest behind its share.
    pub fn next_own(&self) -> Lane {
        let owed = |lane: &Lane| self.accounts[*lane as usize].owed;
        Lane::OWN.into_iter().rev().max_by(|a, b| owed(a).total_cmp(&owed(b))).unwrap_or(Lane::Valid)
    }

    /// Books what it took to make and to run mutants of `lane`.
    pub fn spend(&mut self, lane: Lane, cost: f64) {
        self.accounts[lane as usize].cost += cost;
        (self.age, self.unsettled) = (self.age + cost, self.unsettled + cost);
        if lane != Lane::Host {
            // One run that hung must not shut its lane out for long.
            let (cost, own_share) = (cost.min(self.age / 64.0), 1.0 - self.share(Lane::Host));
            for own in Lane::OWN {
                let account = &mut self.accounts[own as usize];
                account.owed += cost * (account.share / own_share - f64::from(own == lane));
            }
        }
        if self.unsettled > self.age / 256.0 {
            self.settle();
        }
    }

    pub fn note_find(&mut self, lane: Lane, find: Find) {
        let account = &mut self.accounts[lane as usize];
        account.finds += if find == Find::NewEdge { 1.0 } else { SLIGHT_FIND_PERCENT as f64 / 100.0 };
        account.all_finds += 1;
    }

    /// Lets the past fade, and shares what the floors leave by what each lane would have found with all the time.
    fn settle(&mut self) {
        let kept = (-std::mem::take(&mut self.unsettled) * LATE_PARTS as f64 / self.age).exp();
        self.accounts.iter_mut().for_each(|it| (it.cost, it.finds) = (it.cost * kept, it.finds * kept));
        let all_cost: f64 = self.accounts.iter().map(|account| account.cost).sum();
        let free = 1.0 - Lane::ALL.iter().map(|lane| lane.floor_and_rest().0).sum::<f64>();
        let scores = Lane::ALL.map(|lane| {
            let (account, (floor, rest)) = (self.accounts[lane as usize], lane.floor_and_rest());
            // A lane that has hardly run would be made by one lucky find.
            account.finds / (account.cost / all_cost + 0.05) + PRIOR_FINDS as f64 * (rest - floor) / free
        });
        let all_scores: f64 = scores.iter().sum();
        for (lane, score) in Lane::ALL.into_iter().zip(scores) {
            self.accounts[lane as usize].share = lane.floor_and_rest().0 + free * score / all_scores;
        }
    }
}

/// Counters for the statistics file.
impl fmt::Display for Mix {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        Lane::ALL.into_iter().zip(self.accounts).try_for_each(|(lane, account)| {
            let (name, percent) = (lane.name(), 100.0 * account.share);
            writeln!(out, "{name}_share\t{percent:.0}\n{name}_finds\t{}", account.all_finds)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs Pleach's lanes, of which `finder` finds something in each hundredth run. Gives each one's part of the cost.
    fn run(mix: &mut Mix, runs: usize, costs: [f64; 3], finder: Option<Lane>) -> [f64; 3] {
        let (mut spent, mut turns) = ([0.0; 3], [0; 3]);
        for _ in 0..runs {
            let lane = mix.next_own();
            mix.spend(lane, costs[lane as usize]);
            spent[lane as usize] += costs[lane as usize];
            turns[lane as usize] += 1;
            if Some(lane) == finder && turns[lane as usize] % 100 == 0 {
                mix.note_find(lane, Find::NewEdge);
            }
        }
        spent.map(|part| part / spent.iter().sum::<f64>())
    }

    #[test]
    fn shares_are_of_cost_not_of_turns() {
        let mut mix = Mix::default();
        let parts = run(&mut mix, 50_000, [10.0, 1.0, 0.1], None);
        for lane in Lane::OWN {
            let wanted = mix.share(lane) / (1.0 - mix.share(Lane::Host));
            assert!((parts[lane as usize] - wanted).abs() < 0.01, "{parts:?}");
        }
    }

    #[test]
    fn a_lane_gains_while_it_finds_and_the_others_keep_their_floors() {
        let mut mix = Mix::default();
        run(&mut mix, 50_000, [1.0; 3], Some(Lane::Loose));
        assert!(mix.share(Lane::Loose) > 3.0 * Lane::Loose.floor_and_rest().1);
        assert!(Lane::ALL.iter().all(|&lane| mix.share(lane) >= lane.floor_and_rest().0));
        assert!((Lane::ALL.iter().map(|&lane| mix.share(lane)).sum::<f64>() - 1.0).abs() < 1e-9);
        run(&mut mix, 500_000, [1.0; 3], None);
        assert!(mix.share(Lane::Valid) > 0.55, "old finds fade");
    }
}
