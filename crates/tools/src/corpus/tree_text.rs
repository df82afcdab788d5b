//! Derivation trees for a terminal: a line for each node, with guides to its parent.

use std::io::{self, Write};

use console::Style;

use super::outline::Outline;
use engine::grammar::{Grammar, Item, Symbol};
use engine::spec::Spec;
use engine::tree::Tree;

/// After this many levels the guides start again from the left, so that a line's length has a bound.
const LEVELS: usize = 24;

pub fn write_text_tree(spec: &Spec, tree: &Tree, colour: bool, out: &mut dyn Write) -> io::Result<()> {
    let grammar = spec.spelled_out();
    let lists: Vec<bool> = grammar.symbols().map(|symbol| is_list(grammar, symbol)).collect();
    let outline = Outline::new(spec, tree, |symbol| lists[symbol.index()]);
    let [faint, named, quoted] = [Style::new().dim(), Style::new().cyan(), Style::new().green()]
        .map(|style| style.force_styling(colour));
    // The rows from the root down to the one at hand.
    let mut path: Vec<usize> = Vec::new();
    let mut rows = outline.rows.iter().enumerate().peekable();
    while let Some((index, row)) = rows.next() {
        while path.pop_if(|above| *above != row.parent as usize).is_some() {}
        if let Some(depth) = path.len().checked_sub(1) {
            let skipped = depth / LEVELS * LEVELS;
            let mut guides = if skipped > 0 { format!("+{skipped} ") } else { String::new() };
            guides.extend(
                path[skipped + 1..]
                    .iter()
                    .map(|&above| if outline.rows[above].is_last { "  " } else { "│ " }),
            );
            guides += if row.is_last { "└ " } else { "├ " };
            write!(out, "{}", faint.apply_to(guides))?;
        }
        path.push(index);
        let literal = |row: usize| quoted.apply_to(outline.literal(outline.text(row)));
        let Some(symbol) = row.symbol else {
            writeln!(out, "{}", literal(index))?;
            continue;
        };
        write!(out, "{}", named.apply_to(outline.name(symbol)))?;
        match rows.peek().filter(|(_, next)| next.parent as usize == index) {
            None => writeln!(out, " {}", literal(index))?,
            Some((_, child)) if child.symbol.is_none() && child.is_last => {
                writeln!(out, " {}", literal(index + 1))?;
                rows.next();
            }
            Some(_) if lists[symbol.index()] => writeln!(out, " {}", faint.apply_to("(list)"))?,
            Some(_) => writeln!(out)?,
        }
    }
    Ok(())
}

/// Whether a rule holds itself only to repeat an item, so that showing it flat hides nothing.
fn is_list(grammar: &Grammar, symbol: Symbol) -> bool {
    type Split = fn(&[Item]) -> Option<(&Item, &[Item])>;
    let (rule, itself) = (&grammar[symbol], Item::Rule(symbol));
    let repeats_at = |near: Split, far: Split| {
        let alts = || rule.alts.iter().map(|alt| &alt.items[..]);
        let far_ends: Vec<&Item> = alts().filter_map(far).map(|(end, _)| end).collect();
        alts().filter_map(near).all(|(_, rest)| !rest.contains(&itself))
            && (far_ends.windows(2).all(|two| two[0] == two[1]) || rule.alts.len() == 2)
    };
    rule.lists
        && (repeats_at(<[_]>::split_last, <[_]>::split_first)
            || repeats_at(<[_]>::split_first, <[_]>::split_last))
}
