//! A user's own predicates.

/// A predicate that constraints can call by its name, on the texts of its arguments.
///
/// ```
/// use std::sync::Arc;
/// use pleach::{Mutator, Predicate, Spec};
///
/// /// `mirrors(a, b)`: `b` is `a` backwards.
/// struct Mirrors;
///
/// impl Predicate for Mirrors {
///     fn name(&self) -> &str { "mirrors" }
///     fn arity(&self) -> usize { 2 }
///     fn holds(&self, arguments: &[&[u8]]) -> bool {
///         arguments[0].iter().rev().eq(arguments[1])
///     }
///     fn repair(&self, arguments: &[&[u8]], text: &mut Vec<u8>) -> Option<usize> {
///         text.extend(arguments[0].iter().rev());
///         Some(1)
///     }
/// }
///
/// let grammar = r#"<start> ::= <a> "|" <b>  <a> ::= [a-z]+  <b> ::= [a-z]+"#;
/// let spec = Spec::from_text_with(grammar, "mirrors(<a>, <b>)", &[Arc::new(Mirrors)])?;
/// assert_eq!(Mutator::new(&spec, 1).repair(b"hedge|x"), Some(&b"hedge|egdeh"[..]));
/// # Ok::<(), pleach::SpecError>(())
/// ```
pub trait Predicate: Send + Sync {
    /// What constraints call it.
    fn name(&self) -> &str;

    /// How many arguments it takes. A number arrives as its decimal text.
    fn arity(&self) -> usize;

    /// Must depend on the arguments alone.
    fn holds(&self, arguments: &[&[u8]]) -> bool;

    /// Called when it does not hold: writes a better text for one argument to the empty `text`, and returns
    /// that argument's index. The text is used if the argument is a node whose symbol can spell it.
    /// Without this, repair can only guess.
    fn repair(&self, arguments: &[&[u8]], text: &mut Vec<u8>) -> Option<usize> {
        let _ = (arguments, text);
        None
    }
}
