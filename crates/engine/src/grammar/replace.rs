//! `@replace`: a rule takes the place of another of its name, wherever the two stand.

use super::read::Definition;
use crate::base::{Fault, Set, suggestion};

pub(super) fn apply(definitions: Vec<Definition<'_>>) -> Result<Vec<Definition<'_>>, Fault> {
    let (replacements, mut rules): (Vec<_>, Vec<_>) = definitions.into_iter().partition(|it| it.replaces);
    let mut replaced = Set::default();
    for replacement in replacements {
        let name = replacement.name;
        if !replaced.insert(name) {
            return Err(Fault::new(replacement.span, format!("another rule replaces `{name}` already")));
        }
        let Some(index) = rules.iter().position(|rule| rule.name == name) else {
            let hint = suggestion(name, rules.iter().map(|rule| rule.name));
            return Err(Fault::new(replacement.span, format!("there is no `{name}` to replace{hint}")));
        };
        rules[index] = replacement;
    }
    Ok(rules)
}
