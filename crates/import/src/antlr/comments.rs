//! Comments that the grammar leaves to an action, as in `COMMENT: '--' { readComment(); } -> skip;`.
//!
//! Without a guess at what the action reads, no file with a comment would parse.

use super::syntax::{Command, Node, Rule};
use crate::chars::Chars;
use crate::report::Warnings;
use engine::base::Set;

/// Lets such a comment go on to the end of the line, or over a token with nested brackets that follows at once:
/// what an action is needed for is to count those.
pub(super) fn complete(rules: &mut [Rule], warnings: &mut Warnings) {
    let nesting: Set<&str> = rules
        .iter()
        .filter(|it| it.is_fragment && uses(it, |name| name == it.name))
        .map(|it| &*it.name)
        .collect();
    let is_bracketed = |rule: &&Rule| !rule.is_fragment && uses(rule, |name| nesting.contains(name));
    let bracketed = rules.iter().find(is_bracketed).map(|rule| rule.name.clone());
    drop(nesting);
    for rule in rules {
        if let [(Node::Sequence(items), commands)] = &mut rule.alts[..]
            && let [Node::Literal(mark, _), Node::Action(place)] = &items[..]
            && mark.iter().all(|&it| u8::try_from(it).is_ok_and(|it| it.is_ascii_punctuation()))
            && matches!(&commands[..], [Command::Skip | Command::Channel(_)])
        {
            let or_token =
                bracketed.as_ref().map(|name| format!("over a `{name}`, or else ")).unwrap_or_default();
            warnings.add(
                *place,
                format!(
                    "`{}` is taken for a comment that goes on {or_token}to the end of the line",
                    rule.name
                ),
            );
            let item = Node::Set(Chars::new([(10, 10), (13, 13)]).complement()).into();
            let line = Node::Repeat { item, optional: true, loops: true, greedy: true };
            // A way that is not greedy ends where an earlier one has matched.
            let yielding = Node::Repeat {
                item: Node::Sequence(Vec::new()).into(),
                optional: true,
                loops: false,
                greedy: false,
            };
            items.push(match &bracketed {
                Some(name) => {
                    Node::Choice(vec![Node::Name(name.clone(), *place), Node::Sequence(vec![yielding, line])])
                }
                None => line,
            });
        }
    }
}

fn uses(rule: &Rule, is_wanted: impl Fn(&str) -> bool) -> bool {
    let mut found = false;
    rule.body().walk(&mut |node| found |= matches!(node, Node::Name(name, _) if is_wanted(name)));
    found
}
