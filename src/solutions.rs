//! Inputs from nothing: the public face of the solver.

use engine::solve::{Solver, SolverOptions, Stop};

use crate::Spec;

/// Why [`Solutions`] has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SolveEnd {
    /// It is proved that no input satisfies the spec.
    Unsatisfiable,
    /// It is proved that every valid input has been given.
    Exhausted,
    /// A long search found nothing new, and proved nothing.
    GaveUp,
}

/// The valid inputs that [`Spec::solve`] gives.
pub struct Solutions<'a> {
    spec: &'a Spec,
    solver: Solver<'a>,
    end: Option<SolveEnd>,
}

impl Solutions<'_> {
    /// Why the iterator returned `None`, once it has.
    pub fn end(&self) -> Option<SolveEnd> {
        self.end
    }
}

impl Iterator for Solutions<'_> {
    type Item = Vec<u8>;

    fn next(&mut self) -> Option<Vec<u8>> {
        if self.end.is_some() {
            return None;
        }
        self.end = Some(match self.solver.advance() {
            Ok(tree) => return Some(tree.wire(&self.spec.0.language().syntax).to_vec()),
            Err(Stop::Unsatisfiable) => SolveEnd::Unsatisfiable,
            Err(Stop::Exhausted) => SolveEnd::Exhausted,
            Err(_) => SolveEnd::GaveUp,
        });
        None
    }
}

impl Spec {
    /// Distinct valid inputs. The same seed gives the same ones: the search is bounded by steps, not by time.
    ///
    /// ```
    /// let spec = pleach::Spec::from_text("<start> ::= <n>\n<n> ::= [0-9]{3}", "str.to.int(<n>) > 900")?;
    /// for input in spec.solve(1).take(5) {
    ///     assert_eq!(input[0], b'9');
    /// }
    /// # Ok::<(), pleach::SpecError>(())
    /// ```
    pub fn solve(&self, seed: u64) -> Solutions<'_> {
        let solver = Solver::new(self.0.language(), SolverOptions::default(), seed);
        Solutions { spec: self, solver, end: None }
    }

    /// A valid input that depends on nothing but the bytes that it takes from `data`. Needs the feature `arbitrary`.
    ///
    /// Any bytes will do, and so will none. The first eight choose an input, and each later pair one mutation of
    /// it, so a small change near the end of `data` makes a small change in the result.
    ///
    /// # Errors
    /// Only if [`Self::solve`] finds no input at all.
    ///
    /// ```
    /// let spec = pleach::Spec::load("csv")?;
    /// let input = spec.arbitrary(&mut arbitrary::Unstructured::new(b"any bytes at all"))?;
    /// assert!(spec.check(&input).is_ok());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[cfg(feature = "arbitrary")]
    pub fn arbitrary(&self, data: &mut arbitrary::Unstructured<'_>) -> arbitrary::Result<Vec<u8>> {
        const MAX_MUTATIONS: u64 = 32;
        const MAX_GROWTH: usize = 4096;
        let mut input = self.solve(data.arbitrary()?).next().ok_or(arbitrary::Error::IncorrectFormat)?;
        let (mut mutator, max_size) = (engine::mutate::Mutator::new(&self.0, 0), input.len() + MAX_GROWTH);
        for step in 0..MAX_MUTATIONS {
            // Zero is also what `data` gives once it is used up.
            let choice @ 1.. = data.arbitrary::<u16>()? else { break };
            mutator.reseed(step << 16 | u64::from(choice));
            if let Some(mutant) = mutator.mutant(engine::mutate::Parentage::Series, &input, &[], max_size) {
                mutant.clone_into(&mut input);
            }
        }
        Ok(input)
    }
}
