//! The rules for messages on the wire.
//!
//! A parser takes fields in any order and number, so the grammar does. What a writer would not do is `@seeded`, or only
//! tolerated.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::read::{Field, Label};
use super::{Kind, Schema};
use crate::folder::wrapped;

#[derive(Clone, Copy, PartialEq)]
enum Wire {
    Varint = 0,
    Fixed64 = 1,
    Length = 2,
    GroupStart = 3,
    GroupEnd = 4,
    Fixed32 = 5,
}

#[derive(PartialEq)]
pub(super) struct Scalar {
    name: &'static str,
    wire: Wire,
    rule: &'static str,
}

const fn row(name: &'static str, wire: Wire, rule: &'static str) -> Scalar {
    Scalar { name, wire, rule }
}

/// A negative number is written as 64 bits of two's complement.
const INT32: &str = "uleb128(0..0x7fffffff, 0xffffffff80000000..0xffffffffffffffff)";

static SCALARS: [Scalar; 15] = [
    row("int32", Wire::Varint, INT32),
    row("int64", Wire::Varint, "uleb128"),
    row("uint32", Wire::Varint, "uleb128(0..0xffffffff)"),
    row("uint64", Wire::Varint, "uleb128"),
    row("sint32", Wire::Varint, "uleb128(0..0xffffffff)"),
    row("sint64", Wire::Varint, "uleb128"),
    row("bool", Wire::Varint, "u8(0, 1)"),
    row("fixed32", Wire::Fixed32, "u32le"),
    row("sfixed32", Wire::Fixed32, "i32le"),
    row("float", Wire::Fixed32, r"b[\x00-\xff]{4}"),
    row("fixed64", Wire::Fixed64, "u64le"),
    row("sfixed64", Wire::Fixed64, "i64le"),
    row("double", Wire::Fixed64, r"b[\x00-\xff]{8}"),
    row("string", Wire::Length, "[^]*"),
    row("bytes", Wire::Length, r"b[\x00-\xff]*"),
];

const SHARED_RULES: &str = r#"
<sized(content)> ::= <length: uleb128(0..0x7fffffff)> content{<length> bytes}

# A field that the message does not declare, as from a later version. A key is its number and a wire type, as a varint.
<unknown(keys)> ::= (<varint-key> - keys) uleb128
    | (<fixed64-key> - keys) b[\x00-\xff]{8}
    | (<length-key> - keys) <sized(<bytes>)>
    | (<fixed32-key> - keys) b[\x00-\xff]{4}
<key-rest> ::= b[\x80-\xff]{0,2} b[\x01-\x7f] | b[\x80-\xff]{3} b[\x01-\x0f]
"#;

pub(super) fn scalar(name: &str) -> Option<&'static Scalar> {
    SCALARS.iter().find(|it| it.name == name)
}

/// The grammar and the constraints. The first of `messages` is the whole input.
pub(super) fn write(schema: &Schema, messages: &[usize]) -> (String, String) {
    let reserved =
        ["start", "length", "sized", "unknown"].into_iter().chain(SCALARS.iter().map(|it| it.name));
    let mut writer = Writer {
        schema,
        names: HashMap::new(),
        taken: reserved.map(String::from).collect(),
        values: BTreeMap::new(),
        constraints: Vec::new(),
    };
    let mut bnf = format!("\n<start> ::= <{}>\n", writer.message_name(messages[0]));
    for &message in messages {
        bnf += &writer.message(message);
    }
    SCALARS.iter().filter(|it| it.name == "bytes").for_each(|bytes| _ = writer.scalar(bytes));
    bnf += "\n";
    bnf.extend(writer.values.into_values());
    bnf += SHARED_RULES;
    for (name, wire) in [
        ("varint", Wire::Varint),
        ("fixed64", Wire::Fixed64),
        ("length", Wire::Length),
        ("fixed32", Wire::Fixed32),
    ] {
        let class = |bytes: std::ops::Range<u16>| {
            bytes.filter(|it| it % 8 == wire as u16).map(|it| format!("\\x{it:02x}")).collect::<String>()
        };
        bnf +=
            &format!("<{name}-key> ::= b[{}]\n    | b[{}] <key-rest>\n", class(8..0x80), class(0x80..0x100));
    }
    let isla = writer.constraints.join("\nand\n");
    (bnf, isla)
}

fn key(number: u32, wire: Wire) -> String {
    let (mut rest, mut bytes) = (number << 3 | wire as u32, String::new());
    loop {
        let is_last = rest < 0x80;
        bytes += &format!("\\x{:02x}", rest & 0x7f | if is_last { 0 } else { 0x80 });
        rest >>= 7;
        if is_last {
            return format!("\"{bytes}\"");
        }
    }
}

struct Writer<'a> {
    schema: &'a Schema,
    /// Of rules, by the full name of what they are for.
    names: HashMap<String, String>,
    taken: HashSet<String>,
    /// The rules of the scalars and enums in use.
    values: BTreeMap<String, String>,
    constraints: Vec<String>,
}

impl Writer<'_> {
    fn name(&mut self, full_name: &str, wish: &str) -> String {
        let wish = wish.trim_start_matches('.').replace('.', "-");
        let mut options = [wish.clone()].into_iter().chain((2..).map(|number| format!("{wish}-{number}")));
        let fresh = || options.find(|name| self.taken.insert(name.clone())).unwrap_or_default();
        self.names.entry(full_name.into()).or_insert_with(fresh).clone()
    }

    fn message_name(&mut self, message: usize) -> String {
        let message = &self.schema.definitions.messages[message];
        self.name(&message.name, &message.short_name)
    }

    fn message(&mut self, message: usize) -> String {
        let name = self.message_name(message);
        let (mut rules, mut members, mut keys) = (String::new(), Vec::new(), Vec::new());
        let mut oneofs: BTreeMap<&str, Vec<String>> = BTreeMap::new();
        for (field, kind) in &self.schema.fields[message] {
            let own = self.name(&format!("{name} {}", field.number), &format!("{name}-{}", field.name));
            rules += &self.field(&own, field, *kind, &mut keys);
            if field.label == Label::Required {
                self.constrain(&name, &own, ">= 1", &format!("its required `{}`", field.name));
            }
            match &field.oneof {
                Some(oneof) => oneofs.entry(oneof).or_default().push(format!("<{own}>")),
                None => members.push(format!("<{own}>")),
            }
        }
        if self.schema.definitions.messages[message].is_map_entry {
            return format!("\n<{name}> ::= {}?\n{rules}", members.join("? "));
        }
        for (oneof, options) in oneofs {
            let own = self.name(&format!("{name} {oneof}"), &format!("{name}-{oneof}"));
            rules += &rule(&format!("<{own}>"), &options.join(" | "));
            self.constrain(&name, &own, "<= 1", &format!("at most one field of its oneof `{oneof}`"));
            members.push(format!("<{own}>"));
        }
        let unknown = self.name(&format!("{name} 0"), &format!("{name}-unknown"));
        members.push(format!("<{unknown}>"));
        // No field has the number 0.
        let keys = if keys.is_empty() { key(0, Wire::Varint) } else { keys.join(" | ") };
        let own = rule(&format!("<{name}>"), &format!("({})*", members.join(" | ")));
        format!("\n{own}{rules}{}", rule(&format!("@seeded <{unknown}>"), &format!("<unknown({keys})>")))
    }

    /// Its rules. Its keys are added to `keys`.
    fn field(&mut self, name: &str, field: &Field, kind: Kind, keys: &mut Vec<String>) -> String {
        let (value, wire) = match kind {
            Kind::Scalar(it) if it.name == "string" && !field.features.checks_utf8 => {
                (self.lax_string(it), it.wire)
            }
            Kind::Scalar(it) => (self.scalar(it), it.wire),
            Kind::Enum(index) => (self.enumeration(index), Wire::Varint),
            Kind::Message(index) => (
                format!("<{}>", self.message_name(index)),
                if field.features.is_delimited { Wire::GroupStart } else { Wire::Length },
            ),
        };
        keys.push(key(field.number, wire));
        let single = match wire {
            Wire::Length => format!("{} <sized({value})>", key(field.number, wire)),
            Wire::GroupStart => {
                format!("{} {value} {}", key(field.number, wire), key(field.number, Wire::GroupEnd))
            }
            _ => format!("{} {value}", key(field.number, wire)),
        };
        if field.label != Label::Repeated || matches!(wire, Wire::Length | Wire::GroupStart) {
            return format!("<{name}> ::= {single}\n");
        }
        // A parser takes both forms of a list of numbers.
        keys.push(key(field.number, Wire::Length));
        let packed = format!("{} <sized({value}*)>", key(field.number, Wire::Length));
        let (usual, other, form) =
            if field.features.is_packed { (packed, single, "unpacked") } else { (single, packed, "packed") };
        format!("<{name}> ::= {usual} | <{name}-{form}>\n@seeded <{name}-{form}> ::= {other}\n")
    }

    fn scalar(&mut self, scalar: &Scalar) -> String {
        let name = format!("<{}>", scalar.name);
        self.values.insert(name.clone(), format!("{name} ::= {}\n", scalar.rule));
        name
    }

    /// Parsers of proto2 take any bytes for a string, though they may complain.
    fn lax_string(&mut self, string: &Scalar) -> String {
        let rules = format!(
            "<lax-string> ::= {} | <not-utf8>\n@seeded <not-utf8> ::= <bytes> - {}\n",
            self.scalar(string),
            string.rule
        );
        self.values.insert("<lax-string>".into(), rules);
        "<lax-string>".into()
    }

    fn enumeration(&mut self, index: usize) -> String {
        let (full_name, numbers) = &self.schema.definitions.enums[index];
        let name = self.name(full_name, full_name.rsplit('.').next().unwrap_or_default());
        let mut numbers: Vec<u64> = numbers.iter().map(|&it| it as u64).collect();
        numbers.sort_unstable();
        numbers.dedup();
        let range = |run: &[u64]| match run {
            [first, .., last] => format!("{first}..{last}"),
            _ => run[0].to_string(),
        };
        let listed: Vec<String> = numbers.chunk_by(|one, next| one + 1 == *next).map(range).collect();
        let declared =
            if listed.is_empty() { String::new() } else { format!("uleb128({}) | ", listed.join(", ")) };
        let rules = format!("<{name}> ::= {declared}<{name}-other>\n@seeded <{name}-other> ::= {INT32}\n");
        self.values.insert(name.clone(), rules);
        format!("<{name}>")
    }

    /// A parser takes a message that breaks this, but no writer makes one.
    fn constrain(&mut self, message: &str, child: &str, bound: &str, title: &str) {
        self.constraints.push(format!(
            "\n# A {message} has {title}.\nforall <{message}> it in start:\n  \
             (child_count(it, \"<{child}>\") {bound} or tolerated(true))\n"
        ));
    }
}

fn rule(name: &str, body: &str) -> String {
    wrapped(&format!("{name} ::="), body.split(' ')) + "\n"
}
