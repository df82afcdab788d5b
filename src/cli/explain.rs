//! `mutate --explain`: each edit and each repair of a mutant, as a diff.

use std::fmt::Write;

use console::{Style, style};

use engine::base::printable;
use engine::edit::{Cause, Change};
use engine::grammar::Symbol;
use engine::spec::Spec;

/// Of a longer change, this many bytes of text are shown at each end.
const SHOWN: usize = 40;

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
        let name = |symbol: Symbol| printable(syntax[symbol].name.as_bytes());
        let place = match change.line_and_column {
            _ if syntax.binary => format!("byte {}", change.offset),
            (line, column) => format!("line {line}, column {column}"),
        };
        let layer = change.layer.map(|layer| format!(" of the decoded {}", name(layer))).unwrap_or_default();
        _ = writeln!(text, "  in {} at {place}{layer}", name(change.symbol));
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
        mutant.chunks(16).for_each(|row| _ = writeln!(text, "  {}", spaced_hex(row).trim_end()));
    } else {
        let lines = mutant.strip_suffix(b"\n").unwrap_or(mutant).split(|&byte| byte == b'\n');
        lines.for_each(|line| _ = writeln!(text, "  {}", printable(line)));
    }
    text
}

fn heading(spec: &Spec, cause: Option<Cause>) -> String {
    match cause {
        Some(Cause::Operator(name)) => format!("edit: {name}"),
        Some(Cause::Constraint(index)) => {
            let title = spec.constraint_title(index).map(|title| format!(" ({title})")).unwrap_or_default();
            printable(format!("repair: {}{title}", spec.constraint_place(index)).as_bytes())
        }
        Some(Cause::Seam) => "repair: two tokens are kept apart".into(),
        Some(Cause::Encoding) | None => "repair: a layer is encoded again".into(),
    }
}

fn shortened(bytes: &[u8], binary: bool) -> String {
    let (shown, show): (_, fn(&[u8]) -> String) =
        if binary { (SHOWN / 4, spaced_hex) } else { (SHOWN, printable) };
    match bytes.len().checked_sub(2 * shown).filter(|&hidden| hidden > shown) {
        Some(hidden) => {
            format!("{}[{hidden} more bytes] {}", show(&bytes[..shown]), show(&bytes[shown + hidden..]))
        }
        None => show(bytes),
    }
}

fn spaced_hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x} ")).collect()
}
