//! A grammar and its constraints, compiled.

use crate::generate::Reshapes;
use crate::parse::Syntax;
use crate::rules::{Case, Plan};
use crate::tree::Tree;

pub struct Language {
    pub syntax: Syntax,
    pub plan: Plan,
    pub reshapes: Reshapes,
}

impl Language {
    pub fn new(syntax: Syntax, plan: Plan) -> Self {
        Self { reshapes: Reshapes::new(&syntax), syntax, plan }
    }

    /// The same grammar under other formulas, which see no more of it than its own constraints do.
    pub fn with_formulas(&self, formulas: impl IntoIterator<Item = crate::isla::Formula>) -> Self {
        let mut grammar = crate::grammar::Grammar::clone(&self.syntax);
        let plan = self.plan.with_formulas(&mut grammar, formulas);
        Self::new(Syntax::new(grammar, &[]), plan)
    }

    #[inline]
    pub fn case<'a>(&'a self, tree: &'a Tree) -> Case<'a> {
        Case { syntax: &self.syntax, plan: &self.plan, tree }
    }
}
