//! Regular expressions in the dialects of other tools, read by `regex-syntax`.

use regex_syntax::hir::{Class, Hir, HirKind};

use super::chars::Chars;
use super::expr::Expr;
use super::job::Job;
use engine::base::Fault;

/// Stands before a loop that is not greedy, until [`settle_lazy_loops`] knows what follows that.
const LAZY: &str = "\0lazy";
/// `regex-syntax` has no lookaround, so each becomes a group whose name says what it was.
const LOOKAROUNDS: [(&str, &str); 4] =
    [("(?!", "not_before"), ("(?=", "before"), ("(?<!", "after"), ("(?<=", "after")];
/// How Python's grammars say "up to a quote that no backslash escapes".
const UP_TO_A_QUOTE: &str = r".*?(?<!\\)(\\\\)*?";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dialect {
    /// That of the crate, for generating only.
    Nautilus,
    /// That of the crate, with `\d`, `\s` and `\w` in ASCII.
    TreeSitter,
    Python,
    PythonBytes,
}

/// The texts of `pattern`, which stands at `at`. Python's need [`settle_lazy_loops`] once they are put together.
pub(super) fn read(
    pattern: &str,
    flags: &str,
    dialect: Dialect,
    at: usize,
    job: &mut Job<'_>,
) -> Result<Expr, Fault> {
    let mut parser = regex_syntax::ParserBuilder::new()
        .utf8(false)
        .nest_limit(64)
        .octal(dialect != Dialect::Nautilus)
        .unicode(dialect != Dialect::PythonBytes)
        .case_insensitive(flags.contains('i'))
        .dot_matches_new_line(flags.contains('s'))
        .ignore_whitespace(flags.contains('x'))
        .build();
    let hir = parser.parse(&translated(pattern, flags, dialect)).map_err(|error| {
        let message = error.to_string();
        let cause = message.lines().last().unwrap_or_default().trim_start_matches("error: ");
        Fault::new(at..at, format!("in this regular expression: {cause}"))
    })?;
    let mut is_exact = true;
    let expr = texts(&hir, dialect, &mut is_exact);
    // Nautilus writes nothing for an anchor.
    if !is_exact && dialect != Dialect::Nautilus {
        job.warn(at, "an anchor or a lookbehind in this regular expression is not checked");
    }
    Ok(expr)
}

fn translated(pattern: &str, flags: &str, dialect: Dialect) -> String {
    if dialect == Dialect::Nautilus {
        return pattern.into();
    }
    let is_python = dialect != Dialect::TreeSitter;
    let plain = if flags.contains('s') { r"[^\\]" } else { r"[^\\\n]" };
    let pattern = pattern.replace(UP_TO_A_QUOTE, &format!(r"(?:{plain}|\\.)*?"));
    // In a class: where its members start in `out`.
    let (mut out, mut rest, mut class) = (String::new(), &*pattern, None);
    while let Some(next) = rest.chars().next() {
        if let Some((sign, name)) = LOOKAROUNDS.iter().find(|it| class.is_none() && rest.starts_with(it.0)) {
            out += &format!("(?P<{name}__{}>", out.len());
            rest = &rest[sign.len()..];
            continue;
        }
        let len = match next {
            '\\' => 1 + rest[1..].chars().next().map_or(0, char::len_utf8),
            '[' if class.is_none() && rest.starts_with("[^") => 2,
            _ => next.len_utf8(),
        };
        let (sign, is_first) = (&rest[..len], class == Some(out.len()));
        rest = &rest[len..];
        let escaped = format!("\\{sign}");
        out += match sign {
            r"\d" if !is_python => "[0-9]",
            r"\s" if !is_python => r"[\t-\r ]",
            r"\w" if !is_python => "[0-9A-Za-z_]",
            r"\Z" => r"\z",
            r"\<" | r"\>" => &sign[1..],
            "[" | "&" | "~" | " " | "#" if is_python && class.is_some() => &escaped,
            "-" if is_python && class.is_some() && out.ends_with('-') => r"\-",
            "{" if is_python && class.is_none() && rest.starts_with(',') => "{0",
            "{" if is_python
                && !rest.starts_with(|it: char| it.is_ascii_digit())
                && !names_a_property(&out) =>
            {
                r"\{"
            }
            _ => sign,
        };
        match sign {
            "[" | "[^" if class.is_none() => class = Some(out.len()),
            "]" if !is_first => class = None,
            _ => {}
        }
    }
    out
}

fn names_a_property(before: &str) -> bool {
    before.ends_with(r"\p") || before.ends_with(r"\P")
}

fn texts(hir: &Hir, dialect: Dialect, is_exact: &mut bool) -> Expr {
    let mut of = |part| texts(part, dialect, is_exact);
    match hir.kind() {
        HirKind::Empty => Expr::EMPTY,
        HirKind::Literal(text) => Expr::text(&*text.0),
        HirKind::Class(class @ Class::Bytes(_)) => Expr::bytes(Chars::of_class(class)),
        HirKind::Class(class) => Expr::chars(Chars::of_class(class)),
        HirKind::Repetition(it) => {
            let is_lazy = !it.greedy && matches!(dialect, Dialect::Python | Dialect::PythonBytes);
            let rounds = of(&it.sub).repeat(it.min as usize, it.max.map(|max| max as usize));
            Expr::sequence(is_lazy.then(|| Expr::name(LAZY)).into_iter().chain([rounds]))
        }
        HirKind::Concat(parts) => Expr::sequence(parts.iter().map(of)),
        HirKind::Alternation(parts) => Expr::choice(parts.iter().map(of)),
        HirKind::Capture(group) => match group.name.as_deref().and_then(|name| name.split_once("__")) {
            Some(("not_before", _)) => of(&group.sub).forbidden(),
            Some(("before", _)) => of(&group.sub).forbidden().forbidden(),
            Some(("after", _)) => unchecked(is_exact),
            _ => of(&group.sub),
        },
        HirKind::Look(_) => unchecked(is_exact),
    }
}

fn unchecked(is_exact: &mut bool) -> Expr {
    *is_exact = false;
    Expr::EMPTY
}

/// A loop that is not greedy ends as soon as the rest of its sequence matches.
pub(super) fn settle_lazy_loops(expr: Expr) -> Expr {
    /// What is settled is written twice, which must not go on from level to level.
    const MAX_COPIED: usize = 256;
    let lazy = Expr::name(LAZY);
    let settle = |mut items: Vec<Expr>| {
        let first = items.iter().position(|item| *item == lazy).unwrap_or(items.len());
        let mut tail: Vec<Expr> = items.drain(first..).filter(|item| *item != lazy).collect();
        // What is optional at the end stays greedy.
        let needed =
            tail.iter().rposition(|item| !matches!(item, Expr::Repeat(_, 0, _))).map_or(0, |it| it + 1);
        let optional = tail.split_off(needed);
        let (is_exact, tail) = (tail.first().is_some_and(has_one_way), Expr::sequence(tail));
        let longer = Expr::sequence([tail.clone(), Expr::chars(Chars::any()).repeat(1, None)]);
        let removed = Some(longer).filter(|it| is_exact && it.size() <= MAX_COPIED);
        Expr::sequence(items.into_iter().chain([tail.except(removed)]).chain(optional))
    };
    expr.rewrite(&mut |part| if let Expr::Sequence(items) = part { settle(items) } else { part })
}

/// Whether the next character tells the alternatives of a loop apart. If not, its first match need not be the shortest.
fn has_one_way(rounds: &Expr) -> bool {
    let Expr::Repeat(round, ..) = rounds else { return false };
    let mut seen = Chars::default();
    round.clone().into_alts().into_iter().all(|alt| {
        let first = match alt.into_items().first() {
            Some(Expr::Chars(set) | Expr::Bytes(set)) => set.clone(),
            Some(Expr::Text(text)) => Chars::one(text[0].into()),
            _ => return false,
        };
        let is_new = Chars::union([&seen.complement(), &first]) == seen.complement();
        seen = Chars::union([&seen, &first]);
        is_new
    })
}
