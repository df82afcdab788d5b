//! What the reader of a format fills in, and the steps from there to a grammar with a start.

use super::draft::{Draft, Rule};
use super::expr::Expr;
use super::lexicon::Lexicon;
use super::report::{Place, Refusal, Warnings, excerpt};
use super::{ADDED_START, Options, Read};
use engine::base::{Fault, Source};

pub(super) struct Job<'a> {
    pub options: Options<'a>,
    /// The source that is being read.
    pub file: usize,
    pub draft: Draft,
    /// Rules that the format gives to every grammar. Those of the grammar go first.
    pub library: Draft,
    /// Only a format whose parser reads tokens has any.
    pub lexicon: Lexicon,
    pub warnings: &'a mut Warnings,
    /// Each use of a nonterminal.
    pub uses: Vec<(Place, String)>,
}

impl<'a> Job<'a> {
    pub fn new(options: Options<'a>, warnings: &'a mut Warnings) -> Self {
        let (draft, library, lexicon, uses) = Default::default();
        Self { options, file: 0, draft, library, lexicon, warnings, uses }
    }

    /// Reads each source, and returns what reading the last one gave.
    pub fn each<T: Default>(
        &mut self,
        sources: &[Source],
        mut read: impl FnMut(&mut Self, &str) -> Result<T, Fault>,
    ) -> Result<T, Refusal> {
        let mut last = T::default();
        for (file, source) in sources.iter().enumerate() {
            self.file = file;
            last = read(self, &source.text).map_err(Refusal::in_file(file))?;
        }
        Ok(last)
    }

    pub fn place(&self, at: usize) -> Place {
        Place { file: self.file, at }
    }

    pub fn warn(&mut self, at: usize, text: impl Into<String>) {
        self.warnings.add(self.place(at), text);
    }

    /// For a part without which the grammar means something else.
    pub fn cannot_keep(&mut self, at: usize, cause: String) -> Result<(), Fault> {
        if !self.options.partial {
            return Err(Fault::new(at..at, format!("{cause}; --partial imports the grammar without it")));
        }
        self.warn(at, cause);
        Ok(())
    }

    pub fn reference(&mut self, name: &str, at: usize) -> Expr {
        self.uses.push((self.place(at), name.into()));
        Expr::name(name)
    }

    /// For a format in which a name has one rule.
    pub fn define(&mut self, name: &str, body: Expr, at: usize) -> Result<(), Fault> {
        if self.draft.number(name).is_some() {
            return Err(Fault::new(at..at, format!("`{}` has a rule already", excerpt(name))));
        }
        self.draft.add(name, body, self.place(at));
        Ok(())
    }

    /// The first of `names` that has a rule.
    pub fn rule_among(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| self.draft.number(name))
    }

    pub fn first_rule(&self) -> Option<usize> {
        (!self.draft.rules.is_empty()).then_some(0)
    }

    /// `start` is the rule to start from unless the user names one.
    pub fn finish(self, format: &'static str, start: Option<usize>) -> Result<Read, Refusal> {
        let Self { options, mut draft, library, lexicon, warnings, uses, .. } = self;
        let start = match options.start {
            Some(name) => draft.named_start(name)?,
            None => start.ok_or_else(|| Refusal::new(Place::default(), "the grammar has no rules"))?,
        };
        draft.report_unreached(start, warnings);
        for Rule { name, body, place, .. } in library.rules {
            if draft.number(&name).is_none() {
                draft.add(&name, body, place);
            }
        }
        for (place, name) in uses.iter().filter(|(_, it)| draft.number(it).is_none() && !lexicon.has(it)) {
            warnings.add(*place, format!("`{name}` has no rule; what needs it is left out"));
        }
        draft.report_endless(warnings);
        let Rule { name, place, .. } = &draft.rules[start];
        let (mut start, place, mut legend) = (name.clone(), *place, "");
        if start != "start" || !lexicon.is_empty() {
            draft.add(ADDED_START, Expr::Name(std::mem::replace(&mut start, ADDED_START.into())), place);
        }
        if !lexicon.is_empty() {
            legend = lexicon.write(&mut draft, place);
        }
        Ok(Read { format, draft, start, legend })
    }
}
