//! A user's own predicates.

/// A predicate that constraints can call by its name, on the texts of its arguments.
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
