//! All that editing and repairing one tree at a time needs.

use super::job::Repairer;
use super::{Aim, Budget, Outcome, Repair};
use crate::base::{Meter, Rng};
use crate::edit::{Draft, Editor};
use crate::generate::Generator;
use crate::language::Language;
use crate::tree::Tree;

pub struct Workspace {
    pub editor: Editor,
    pub generator: Generator,
    pub repairer: Repairer,
}

impl Workspace {
    pub fn new(language: &Language, seed: u64, meter: &Meter) -> Self {
        Self {
            editor: Editor::new(language, meter),
            generator: Generator::new(seed, meter),
            repairer: Repairer::new(language, meter),
        }
    }

    #[inline]
    pub fn tree(&self) -> &Tree {
        self.editor.tree()
    }

    #[inline]
    pub fn rng(&mut self) -> &mut Rng {
        &mut self.generator.rng
    }

    #[inline]
    pub fn meter(&self) -> &Meter {
        self.editor.meter()
    }

    #[inline]
    pub fn draft<'a>(&'a mut self, language: &'a Language) -> Draft<'a> {
        Draft { language, editor: &mut self.editor, generator: &mut self.generator }
    }

    /// For a caller who makes the moves.
    #[inline]
    pub fn begin_repair<'a>(
        &'a mut self,
        language: &'a Language,
        aim: Aim<'a>,
        budget: Budget,
    ) -> Repair<'a> {
        let draft = Draft { language, editor: &mut self.editor, generator: &mut self.generator };
        Repair::new(draft, &mut self.repairer, aim, budget)
    }

    #[inline]
    pub fn repair(&mut self, language: &Language, aim: Aim<'_>, budget: Budget) -> Outcome {
        super::run::run(&mut self.begin_repair(language, aim, budget))
    }

    /// Starts from a random tree.
    pub fn load_random(&mut self, language: &Language, slack: usize) {
        let overdraft = self.rng().skewed(127);
        self.generator.begin(0, overdraft);
        self.generator.leaves_holes = true;
        self.generator.expand(&language.syntax, language.syntax.start, slack);
        self.generator.leaves_holes = false;
        self.editor.load(language, self.generator.out.tree());
    }

    /// Whether the tree is valid once its layers are encoded. `None` if evaluation hit a limit.
    pub fn verify(&mut self, language: &Language, fuel: usize) -> Option<bool> {
        let budget = Budget { edits: 0, fuel, ..Budget::generous(self.tree()) };
        let is_valid = self.repair(language, Aim::Valid, budget).is_valid();
        (!self.editor.state().undecided.get()).then_some(is_valid)
    }

    /// Whether some constraint applies to the tree, or there is none that could.
    pub fn exercises_any(&mut self, language: &Language) -> bool {
        let (constraints, mut evaluator) = (&language.plan.constraints, self.editor.evaluator(language));
        constraints.is_empty()
            || language.plan.types.is_some()
            || constraints.iter().any(|constraint| evaluator.is_exercised(&constraint.formula))
    }

    /// Whether the tree, as a given input, meets a constraint.
    pub fn accepts(&mut self, language: &Language, constraint: usize) -> bool {
        if language.plan.typing() == Some(constraint) {
            return self.repairer.typer.complaint(language, self.editor.tree(), usize::MAX).is_none();
        }
        let mut evaluator = self.editor.evaluator(language);
        language.plan.accepting(constraint).all(|rule| evaluator.holds(&rule.whole))
    }
}
