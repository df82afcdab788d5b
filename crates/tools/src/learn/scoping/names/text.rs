//! Writes a rule on names in ISLa.

use super::Names;
use super::slots::Place;
use super::uses::Claim;
use crate::learn::catalogue::{literal, place};
use crate::learn::samples::{Role, Survey};
use engine::grammar::{Grammar, Symbol};
use engine::parse::Syntax;

/// Quantifiers over the tokens of a role.
struct Range {
    quantifiers: String,
    /// What must hold as well for the token to be of the role.
    condition: Option<String>,
    token: String,
}

impl Range {
    /// The parent of the slot is called `{variable}_parent`.
    fn new(grammar: &Syntax, keyword: &str, variable: &str, role: Role, tokens: &[Symbol]) -> Self {
        let (parent, owner) = (format!("{variable}_parent"), place::name(grammar, role.owner()));
        let (mut pattern, mut inner, mut condition, mut token) =
            (String::new(), String::new(), None, variable.to_string());
        match role {
            Role::Child(step) => token = format!("{parent}.{}", place::path(grammar, &[step])),
            Role::Shaped(step, alt) => {
                let shape = place::pattern(grammar, step.parent, alt.into(), Some((step, variable)));
                pattern = format!("=\"{}\"", shape.unwrap_or_default());
            }
            Role::Listed(_, child) | Role::Every(child) => {
                inner = format!(" {keyword} {} {variable} in {parent}:", place::name(grammar, child));
                condition = Some(format!("direct_child({variable}, {parent})"));
            }
        }
        if tokens != [role.symbol()] {
            let names: Vec<String> = tokens.iter().map(|&it| place::name(grammar, it)).collect();
            let symbols =
                if let [name] = &names[..] { name.clone() } else { format!("({})", names.join(" | ")) };
            inner += &format!(" {keyword} {symbols} {variable}_text in {token}:");
            token = format!("{variable}_text");
        }
        Self {
            quantifiers: format!("{keyword} {owner} {parent}{pattern} in start:{inner}"),
            condition,
            token,
        }
    }
}

impl Names {
    pub(super) fn text(&self, survey: &Survey, at: Place, claims: &[Claim]) -> String {
        let grammar = survey.grammar();
        let Range { quantifiers, condition, token } =
            Range::new(grammar, "forall", "use", at.role, &[at.token]);
        let (key, mut parts) =
            (self.key_term(&token), Vec::from_iter(condition.map(|it| format!("not {it}"))));
        // The declarations come last, the commonest of all at the end, as the conclusion.
        for claim in claims.iter().rev() {
            parts.push(match *claim {
                Claim::BuiltIn(ref name) => format!("{key} = {}", literal(name, false)),
                Claim::Quoted(quote) => format!("str.prefixof({}, {token})", literal(&[quote], false)),
                Claim::Beside(it) => format!("child_count(use_parent, \"{}\") > 0", place::name(grammar, it)),
                Claim::Inside(it) if !grammar.reaches(it, at.role.owner()) => continue,
                Claim::Inside(it) => {
                    format!("exists {} outer in start: inside({token}, outer)", place::name(grammar, it))
                }
                Claim::Declared { role, is_earlier, scope } => {
                    let name = Range::new(grammar, "exists", "name", role, &self.slots.tokens(role.symbol()));
                    let mut tests = vec![format!("{key} = {}", self.key_term(&name.token))];
                    tests.extend(name.condition);
                    tests.extend(is_earlier.then(|| format!("before({}, {token})", name.token)));
                    tests.extend(scope.map(|it| {
                        format!("level(\"GE\", \"{}\", {}, {token})", place::name(grammar, it), name.token)
                    }));
                    format!("{}\n     ({})", name.quantifiers, tests.join(" and "))
                }
            });
        }
        format!(
            "# {}\n{}{quantifiers}\n  ({})",
            title(grammar, at, claims),
            self.definition(),
            parts.join(" or\n   ")
        )
    }

    fn key_term(&self, operand: &str) -> String {
        match (self.key.quotes.is_empty(), self.key.ignores_case) {
            (false, _) => format!("unquoted({operand})"),
            (true, true) => format!("fold_case({operand})"),
            (true, false) => operand.into(),
        }
    }

    /// The line that defines `unquoted`, if that is needed.
    fn definition(&self) -> String {
        let folded = if self.key.ignores_case { "fold_case(name)" } else { "name" };
        let without = |term, &quote| format!("str.replace_all({term}, {}, \"\")", literal(&[quote], false));
        let term = self.key.quotes.iter().fold(folded.to_string(), without);
        if self.key.quotes.is_empty() { String::new() } else { format!("define unquoted(name) := {term};\n") }
    }
}

fn title(grammar: &Grammar, at: Place, claims: &[Claim]) -> String {
    let Some(&Claim::Declared { role, is_earlier, scope }) = claims.first() else {
        return format!("Each {} is built in.", place::label(grammar, at.role));
    };
    let token = if at.token == at.role.symbol() {
        String::new()
    } else {
        format!("{} in a ", place::name(grammar, at.token))
    };
    format!(
        "Each {token}{} is declared{}{}, {}as a {}.",
        place::label(grammar, at.role),
        if is_earlier { " before it is used" } else { "" },
        scope.map(|it| format!(" in an enclosing {}", place::name(grammar, it))).unwrap_or_default(),
        if claims.len() > 1 { "mostly " } else { "" },
        place::label(grammar, role)
    )
}
