//! Integer terms undone step by step, for one unknown that they do not depend on linearly.

use smallvec::SmallVec;

use super::Terms;
use crate::isla::{Op, Term};

pub type Candidates = SmallVec<[i128; 4]>;

impl Terms<'_> {
    /// Adds values of `unknown` that may make `term` come to `goal`. They keep what the term does not read of its
    /// present value. Whether one does depends on conditions and on its spelling, so the caller must try it.
    pub fn invert(&self, term: &Term, unknown: &Term, goal: i128, found: &mut Candidates) -> Option<()> {
        let reads = |part: &Term| part.any(&|it| it == unknown);
        let Term::Apply(op, args) = term else {
            found.extend((term == unknown).then_some(goal));
            return Some(());
        };
        if *op == Op::Ite {
            let is_open = args[0].mentions(unknown.slot()?);
            let branches = if is_open { &args[1..] } else { std::slice::from_ref(self.branch(args)) };
            branches.iter().for_each(|branch| _ = self.invert(branch, unknown, goal, found));
            return Some(());
        }
        let index = args.iter().position(reads).filter(|_| args.iter().all(Term::is_number))?;
        let (inner, now) = (&args[index], self.int(&args[index]).to_i128()?);
        let mut others = (0..args.len()).filter(|&it| it != index).map(|it| self.int(&args[it]).to_i128());
        let mut rest =
            |start, with: fn(i128, i128) -> Option<i128>| others.try_fold(start, |all, it| with(all, it?));
        let inner_goal = match (op, index) {
            (Op::Add, _) => goal.checked_sub(rest(0, i128::checked_add)?)?,
            (Op::Subtract, 0) => goal.checked_add(rest(0, i128::checked_add)?)?,
            (Op::Subtract, _) => now.checked_add(self.int(term).to_i128()?)?.checked_sub(goal)?,
            (Op::Multiply, _) => {
                let factor = rest(1, i128::checked_mul)?;
                (goal.checked_rem(factor)? == 0).then(|| goal / factor)?
            }
            (Op::Divide | Op::ShiftRight, 0) => {
                let divisor = rest(1, i128::checked_mul)?;
                goal.checked_mul(divisor)?.checked_add(now.checked_rem_euclid(divisor)?)?
            }
            (Op::Modulo, 0) => {
                let modulus = rest(1, i128::checked_mul).filter(|&it| (0..it).contains(&goal))?;
                (now - now.rem_euclid(modulus)).checked_add(goal)?
            }
            (Op::Power, 1) => {
                let base = rest(1, i128::checked_mul)?;
                goal.checked_ilog(base).filter(|&it| base.pow(it) == goal)?.into()
            }
            (Op::BitAnd, _) => rest(-1, |a, b| Some(a & b))
                .filter(|mask| goal & !mask == 0)
                .map(|mask| now & !mask | goal)?,
            (Op::BitOr, _) => {
                let set = rest(0, |a, b| Some(a | b)).filter(|&set| goal & set == set)?;
                now & set | goal & !set
            }
            (Op::BitXor, _) => rest(goal, |a, b| Some(a ^ b))?,
            _ => return None,
        };
        self.invert(inner, unknown, inner_goal, found)
    }
}
