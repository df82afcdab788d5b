//! The plain evaluator: its own parser for one grammar, trees of pointers, and loops over everything.

use super::formulas::{Formula, Number};

/// Unambiguous, so that the bytes decide the tree.
pub const GRAMMAR: &str = r#"
<start> ::= <stmts>
<stmts> ::= <stmt> | <stmt> ";" <stmts>
<stmt> ::= <set> | <block> | <call>
<block> ::= "(" <stmts> ")"
<set> ::= <name> "=" <value>
<call> ::= <name> "[" (<value> ",")* "]"
<value> ::= <name> | <number>
<name> ::= "a" | "b" | "c"
<number> ::= [0-2]{1,2}
"#;

/// Above every `<number>`.
const NUMBER_LIMIT: usize = 23;

pub struct Node<'a> {
    /// A nonterminal, or the one character of a leaf.
    label: &'a str,
    text: &'a str,
    start: usize,
    /// The child to take at each step down from the root.
    path: Vec<usize>,
    children: Vec<Node<'a>>,
}

impl<'a> Node<'a> {
    /// `input` must be in the language.
    pub fn parse(input: &'a [u8]) -> Self {
        let input = str::from_utf8(input).unwrap();
        let root = Self::read(input, "<start>", 0, Vec::new());
        assert_eq!(root.text, input);
        root
    }

    fn read(input: &'a str, label: &'a str, start: usize, path: Vec<usize>) -> Self {
        let mut node = Self { label, text: "", start, path, children: Vec::new() };
        if !label.starts_with('<') {
            assert!(input[start..].starts_with(label), "{input:?} has no {label} at {start}");
            return Self { text: label, ..node };
        }
        while let Some(child) = node.next_label(&input[node.end()..]) {
            let child =
                Self::read(input, child, node.end(), [&node.path[..], &[node.children.len()]].concat());
            node.text = &input[start..child.end()];
            node.children.push(child);
        }
        node
    }

    fn next_label(&self, rest: &'a str) -> Option<&'a str> {
        let digit = rest.starts_with(['0', '1', '2']);
        Some(match (self.label, self.children.last().map_or("", |child| child.label)) {
            ("<start>", "") | ("<stmts>", ";") | ("<block>", "(") => "<stmts>",
            ("<stmts>", "") => "<stmt>",
            ("<stmts>", "<stmt>") if rest.starts_with(';') => ";",
            ("<stmt>", "") if rest.starts_with('(') => "<block>",
            ("<stmt>", "") if rest[1..].starts_with('=') => "<set>",
            ("<stmt>", "") => "<call>",
            ("<block>", "") => "(",
            ("<block>", "<stmts>") => ")",
            ("<value>", "") if digit => "<number>",
            ("<set>" | "<call>" | "<value>", "") => "<name>",
            ("<set>", "<name>") => "=",
            ("<call>", "<name>") => "[",
            ("<call>", "[" | ",") if rest.starts_with(']') => "]",
            ("<set>", "=") | ("<call>", "[" | ",") => "<value>",
            ("<call>", "<value>") => ",",
            ("<name>", "") => &rest[..1],
            ("<number>", _) if digit && self.children.len() < 2 => &rest[..1],
            _ => return None,
        })
    }

    fn end(&self) -> usize {
        self.start + self.text.len()
    }

    /// In reading order, this node included.
    fn all(&self, label: &str) -> Vec<&Self> {
        let below = self.children.iter().flat_map(|child| child.all(label));
        (self.label == label).then_some(self).into_iter().chain(below).collect()
    }

    fn is_inside(&self, other: &Self) -> bool {
        self.path.starts_with(&other.path)
    }

    fn is_before(&self, other: &Self) -> bool {
        self.path < other.path && !other.is_inside(self)
    }

    pub fn satisfies(&self, formula: &Formula) -> bool {
        holds(formula, &[self], 0)
    }
}

/// Each way to expand `nodes` until their labels are `pattern`, as the nodes that stand for its nonterminals.
fn matches<'a>(nodes: &[&'a Node<'a>], pattern: &[&str]) -> Vec<Vec<&'a Node<'a>>> {
    let (Some((&first, rest)), Some(&piece)) = (nodes.split_first(), pattern.first()) else {
        return if nodes.is_empty() && pattern.is_empty() { vec![Vec::new()] } else { Vec::new() };
    };
    let mut found = if first.label == piece { matches(rest, &pattern[1..]) } else { Vec::new() };
    if !first.children.is_empty() {
        found.iter_mut().for_each(|bound| bound.insert(0, first));
        found
            .extend(matches(&first.children.iter().chain(rest.iter().copied()).collect::<Vec<_>>(), pattern));
    }
    found
}

fn quantify(exists: bool, mut truths: impl Iterator<Item = bool>) -> bool {
    if exists { truths.any(|truth| truth) } else { truths.all(|truth| truth) }
}

fn holds<'a>(formula: &Formula, nodes: &[&'a Node<'a>], n: usize) -> bool {
    match formula {
        Formula::Not(inner) => !holds(inner, nodes, n),
        Formula::Binary(left, connective, right) => {
            let (left, right) = (holds(left, nodes, n), holds(right, nodes, n));
            match *connective {
                "and" => left && right,
                "or" => left || right,
                "implies" => !left || right,
                "xor" => left != right,
                "iff" => left == right,
                other => unreachable!("{other}"),
            }
        }
        Formula::Trees { exists, symbol, pattern, scope, body, .. } => {
            let instances = nodes[*scope].all(symbol).into_iter().flat_map(|node| {
                let bindings = if pattern.is_empty() { vec![Vec::new()] } else { matches(&[node], pattern) };
                bindings.into_iter().map(move |bound| [nodes, &[node], &bound].concat())
            });
            quantify(*exists, instances.map(|nodes| holds(body, &nodes, n)))
        }
        Formula::Ints { exists, body } => {
            // No atom tells apart two numbers beyond every value, length and count, plus the largest addend.
            let beyond = NUMBER_LIMIT.max(nodes[0].text.len()) + 4;
            quantify(*exists, (0..=beyond).map(|n| holds(body, nodes, n)))
        }
        Formula::Structural(predicate, a, b) => structural(predicate, nodes[*a], nodes[*b]),
        Formula::Level(relation, a, b) => level(relation, nodes[0], nodes[*a], nodes[*b]),
        Formula::Nth(nth, a, b) => {
            nodes[*b].all(nodes[*a].label).get(nth - 1).is_some_and(|node| node.path == nodes[*a].path)
        }
        Formula::SameText(a, b) => nodes[*a].text == nodes[*b].text,
        Formula::HasText(a, text) => nodes[*a].text == *text,
        Formula::Count(a, symbol, count) => nodes[*a].all(symbol).len() == count.unwrap_or(n),
        Formula::Compare(left, relation, right, more) => {
            let sign =
                b"<=>"[((value(left, nodes, n) - value(right, nodes, n) - more).signum() + 1) as usize];
            relation.as_bytes().contains(&sign)
        }
    }
}

fn value(number: &Number, nodes: &[&Node<'_>], n: usize) -> i64 {
    match number {
        Number::Constant(value) => *value,
        Number::Length(variable) => nodes[*variable].text.len() as i64,
        Number::Value(variable) => nodes[*variable].text.parse().unwrap_or(-1),
        Number::Bound => n as i64,
    }
}

fn structural<'a>(predicate: &str, a: &Node<'a>, b: &Node<'a>) -> bool {
    match predicate {
        "before" => a.is_before(b),
        "after" => b.is_before(a),
        "inside" => a.is_inside(b),
        "same_position" => a.path == b.path,
        "different_position" => a.path != b.path,
        "direct_child" => b.children.iter().any(|child| child.path == a.path),
        "consecutive" => a.is_before(b) && a.end() == b.start,
        other => unreachable!("{other}"),
    }
}

fn level<'a>(relation: &str, root: &Node<'a>, a: &Node<'a>, b: &Node<'a>) -> bool {
    let is_above = |block: &Node<'a>, node: &Node<'a>| node.is_inside(block) && node.path != block.path;
    let among = |a, b| root.all("<block>").iter().all(|block| !is_above(block, a) || is_above(block, b));
    match relation {
        "EQ" => among(a, b) && among(b, a),
        "GE" => among(a, b),
        "LE" => among(b, a),
        "GT" => among(a, b) && !among(b, a),
        "LT" => among(b, a) && !among(a, b),
        other => unreachable!("{other}"),
    }
}
