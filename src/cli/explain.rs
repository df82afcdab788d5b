//! `mutate --explain`: each edit and each repair of a mutant, as a diff.

use std::fmt::Write;

use console::{Style, style};

use crate::base::escaped;
use crate::solve::{Cause, Change};
use crate::spec::Spec;

/// Of a longer change, this many bytes are shown at each end.
const SHOWN: usize = 60;

pub(super) fn explanation(spec: &Spec, title: &str, changes: &[Change]) -> String {
    let syntax = &spec.language().syntax;
    let mut text = format!("{}\n", style(title).bold());
    if changes.is_empty() {
        text += "generated from the grammar\n";
    }
    for (index, change) in changes.iter().enumerate() {
        if index == 0 || changes[index - 1].cause != change.cause {
            _ = writeln!(text, "{}", style(heading(spec, change.cause)).cyan());
        }
        let (name, (line, column)) = (escaped(syntax[change.symbol].name.as_bytes()), change.line_and_column);
        if syntax.binary {
            _ = writeln!(text, "  in {name} at byte {}", change.offset);
        } else {
            _ = writeln!(text, "  in {name} at line {line}, column {column}");
        }
        for (sign, colour, middle) in
            [('-', Style::new().red(), &change.removed), ('+', Style::new().green(), &change.added)]
        {
            let show = |bytes: &[u8]| shortened(bytes, syntax.binary);
            let before = colour.apply_to(format!("{sign} {}", show(&change.before)));
            let (middle, after) =
                (colour.apply_to(show(middle)).reverse(), colour.apply_to(show(&change.after)));
            _ = writeln!(text, "  {before}{middle}{after}");
        }
    }
    text
}

/// A whole mutant, in lines that are safe to print.
pub(super) fn result(spec: &Spec, mutant: &[u8]) -> String {
    let mut text = format!("{}\n", style("result").cyan());
    if spec.language().syntax.binary {
        mutant.chunks(32).for_each(|row| _ = writeln!(text, "  {}", hex::encode(row)));
    } else {
        let lines = mutant.strip_suffix(b"\n").unwrap_or(mutant).split(|&byte| byte == b'\n');
        lines.for_each(|line| _ = writeln!(text, "  {}", escaped(line)));
    }
    text
}

fn heading(spec: &Spec, cause: Option<Cause>) -> String {
    match cause {
        Some(Cause::Operator(name)) => format!("edit: {name}"),
        Some(Cause::Constraint(index)) => {
            let title = spec.constraint_title(index).map(|title| format!(" ({title})")).unwrap_or_default();
            escaped(format!("repair: {}{title}", spec.constraint_place(index)).as_bytes())
        }
        Some(Cause::Encoding) | None => "repair: a layer is encoded again".into(),
    }
}

fn shortened(bytes: &[u8], binary: bool) -> String {
    let show = |bytes: &[u8]| if binary { bytes.escape_ascii().to_string() } else { escaped(bytes) };
    match bytes.len().checked_sub(2 * SHOWN).filter(|&hidden| hidden > SHOWN) {
        Some(hidden) => {
            format!("{}[{hidden} more bytes]{}", show(&bytes[..SHOWN]), show(&bytes[SHOWN + hidden..]))
        }
        None => show(bytes),
    }
}
