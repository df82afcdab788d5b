//! Places in an input as a user would count them, and what its character encoding has to do with a mismatch.

use crate::automaton::DEAD;
use crate::base::line_and_column;
use crate::grammar::{Grammar, Marked};

/// `offset` is one in the decoded `text`. Editors count neither a byte-order mark nor, of course, a charset's tag.
pub(super) fn place(grammar: &Grammar, text: &[u8], offset: usize) -> String {
    if grammar.binary {
        return format!("byte {offset}");
    }
    if grammar.indentation.is_some() {
        // With the next byte, so that the margin of its line is written.
        let before = grammar.encoded([&text[..offset], b"?"].concat().into());
        let (line, column) = line_and_column(&before, before.len() - 1);
        return format!("line {line}, column {column}");
    }
    let shown = grammar.untagged(text).map_or(text, |(_, rest)| rest);
    let shown = shown.strip_prefix("\u{feff}".as_bytes()).unwrap_or(shown);
    let (line, column) = line_and_column(shown, offset.saturating_sub(text.len() - shown.len()));
    format!("line {line}, column {column}")
}

/// Why parsing stopped at `offset` of the decoded `text`, if the encoding of `input` may be the cause.
pub(super) fn encoding_note(grammar: &Grammar, input: &[u8], text: &[u8], offset: usize) -> Option<String> {
    if grammar.binary || grammar.indentation.is_some() {
        return None;
    }
    let marked = grammar.marked_by(input);
    let own = marked.map_or("UTF-8", |marked| marked.charset.name());
    let mut others: Vec<&str> = grammar.charsets.iter().map(|marked| marked.charset.name()).collect();
    others.dedup();
    let reading = match marked {
        Some(Marked { mark, .. }) if grammar[mark].hidden => format!("its start marks the input as {own}"),
        Some(Marked { mark, .. }) => format!("its {} marks the input as {own}", grammar[mark].name),
        None if others.is_empty() => "the spec takes only UTF-8".into(),
        None => format!(
            "the input is read as UTF-8, since nothing at its start marks it as {}",
            others.join(" or ")
        ),
    };
    if marked.is_none() && looks_like_utf16(input) {
        return Some(format!("this looks like UTF-16 or UTF-32, but {reading}"));
    }
    if matches!(input, [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..]) {
        return Some("this looks like UTF-32, which the spec does not take".into());
    }
    if offset <= 3
        && input.starts_with("\u{feff}".as_bytes())
        && !grammar[grammar.start].first.contains(input[0])
    {
        return Some("the input starts with a byte-order mark: save it without one".into());
    }
    // A stop can lie a few bytes from its cause: within a character, or at the start of a keyword.
    if let Some(broken) = str::from_utf8(text).err().map(|error| error.valid_up_to())
        && broken.abs_diff(offset) < 4
    {
        return Some(format!("the bytes at {} are not {own}; {reading}", place(grammar, text, broken)));
    }
    let before = grammar.untagged(&text[..offset]).map_or(&text[..offset], |(_, rest)| rest);
    names_an_encoding_next(grammar, before).then(|| {
        format!("the encoding named here is not the input's own, or not one that the spec takes; {reading}")
    })
}

fn looks_like_utf16(input: &[u8]) -> bool {
    matches!(
        input,
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [1..=255, 0, 1..=255, 0, ..] | [0, 1..=255, 0, 1..=255, ..]
    )
}

/// Whether the marks of the charsets part ways where `before` ends, or did so within the word that ends it.
fn names_an_encoding_next(grammar: &Grammar, before: &[u8]) -> bool {
    let before = before.strip_prefix("\u{feff}".as_bytes()).unwrap_or(before);
    let word = before.iter().rev().take_while(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(byte));
    let before = &before[..before.len() - word.count()];
    let mut ways = grammar.charsets.iter().filter_map(|marked| {
        let dfa = grammar.dfa(marked.mark)?;
        let state = Some(dfa.run(dfa.start(), before)).filter(|&state| state != DEAD)?;
        Some((0..=u8::MAX).filter(|&byte| dfa.step(state, byte) != DEAD).collect::<Vec<_>>())
    });
    !before.is_empty() && ways.next().is_some_and(|first| ways.any(|other| other != first))
}
