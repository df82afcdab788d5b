//! The syntax of `.proto` files: proto2, proto3 and editions. Only what shows on the wire is kept.

use crate::folder::eat_token;
use crate::report::{Place, deeper, expected};
use engine::base::{Fault, Scanner};

const MAX_FIELD_NUMBER: i64 = (1 << 29) - 1;

#[derive(Default)]
pub(super) struct Definitions {
    pub messages: Vec<Message>,
    /// By full name, with their numbers.
    pub enums: Vec<(String, Vec<i64>)>,
    /// Each with the message that it extends, as written.
    pub extensions: Vec<(String, Field)>,
}

pub(super) struct Message {
    /// In full, with a dot before each part.
    pub name: String,
    /// The same without the package.
    pub short_name: String,
    pub place: Place,
    pub fields: Vec<Field>,
    pub is_map_entry: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Label {
    Optional,
    Required,
    Repeated,
}

#[derive(Clone)]
pub(super) struct Field {
    pub name: String,
    pub place: Place,
    /// The full name of what it is declared in, from which its type is looked up.
    pub scope: String,
    pub kind: String,
    pub number: u32,
    pub label: Label,
    pub oneof: Option<String>,
    pub features: Features,
}

/// What the syntax of a file decides, and an edition lets options decide.
#[derive(Clone, Copy, Default)]
pub(super) struct Features {
    pub is_packed: bool,
    pub checks_utf8: bool,
    /// A message stands between two keys, as a group does, and has no length.
    pub is_delimited: bool,
    pub is_required: bool,
}

/// Adds what `text` defines, and gives the files that it imports.
pub(super) fn read(text: &str, file: usize, into: &mut Definitions) -> Result<Vec<(String, Place)>, Fault> {
    let mut reader = Reader { scanner: Scanner::new(text), file, package: String::new(), into };
    let (mut imports, mut features) = (Vec::new(), Features::default());
    loop {
        let place = reader.place();
        if reader.scanner.rest().is_empty() {
            return Ok(imports);
        }
        let scope = reader.package.clone();
        if reader.eat("syntax") || reader.eat("edition") {
            reader.expect("=")?;
            let is_modern = reader.string()? != "proto2";
            features = Features { is_packed: is_modern, checks_utf8: is_modern, ..features };
        } else if reader.eat("package") {
            reader.package = format!(".{}", reader.name()?);
        } else if reader.eat("import") {
            _ = reader.eat("public") || reader.eat("weak") || reader.eat("option");
            imports.push((reader.string()?, place));
        } else if reader.eat("service") {
            reader.name()?;
            reader.skip_block()?;
        } else if !reader.definition(&scope, &mut features, 0)? {
            return Err(expected(&reader.scanner, "a definition, such as `message`"));
        }
    }
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    file: usize,
    package: String,
    into: &'a mut Definitions,
}

fn is_letter(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_' || letter == '.'
}

impl Reader<'_> {
    /// Of the next token.
    fn place(&mut self) -> Place {
        loop {
            self.scanner.take_while(char::is_whitespace);
            let rest = self.scanner.rest();
            if rest.starts_with("//") {
                self.scanner.take_while(|it| it != '\n');
            } else if let Some(end) = rest.strip_prefix("/*").and_then(|it| it.find("*/")) {
                self.scanner.at += end + 4;
            } else {
                return Place { file: self.file, at: self.scanner.at };
            }
        }
    }

    fn eat(&mut self, token: &str) -> bool {
        self.place();
        eat_token(&mut self.scanner, token, is_letter)
    }

    fn expect(&mut self, token: &str) -> Result<(), Fault> {
        self.eat(token).then_some(()).ok_or_else(|| expected(&self.scanner, &format!("`{token}`")))
    }

    /// It may have dots, and line breaks before them.
    fn name(&mut self) -> Result<String, Fault> {
        let mut name = String::new();
        loop {
            self.place();
            if !name.is_empty() && !name.ends_with('.') && !self.scanner.rest().starts_with('.') {
                return Ok(name);
            }
            match self.scanner.take_while(is_letter) {
                "" => return Err(expected(&self.scanner, "a name")),
                part => name += part,
            }
        }
    }

    fn string(&mut self) -> Result<String, Fault> {
        let start = self.place().at;
        let Some(quote) = ['"', '\''].into_iter().find(|it| self.scanner.rest().starts_with(*it)) else {
            return Err(expected(&self.scanner, "a string"));
        };
        self.scanner.next_char();
        let mut text = String::new();
        loop {
            match self
                .scanner
                .next_char()
                .ok_or_else(|| Fault::new(start..start + 1, "this string does not end"))?
            {
                '\\' => text.extend(self.scanner.next_char()),
                end if end == quote => return Ok(text),
                other => text.push(other),
            }
        }
    }

    fn integer(&mut self, range: std::ops::RangeInclusive<i64>) -> Result<i64, Fault> {
        let sign = if self.eat("-") { -1 } else { 1 };
        let start = self.place().at;
        let digits = self.scanner.take_while(is_letter).to_ascii_lowercase();
        let mut radixes = [("0x", 16), ("0", 8), ("", 10)].into_iter();
        let value =
            radixes.find_map(|(prefix, radix)| i64::from_str_radix(digits.strip_prefix(prefix)?, radix).ok());
        value.map(|it| sign * it).filter(|it| range.contains(it)).ok_or_else(|| {
            Fault::new(
                start..self.scanner.at,
                format!("expected a number from {} to {}", range.start(), range.end()),
            )
        })
    }

    /// The text up to one of `ends` that stands in no brackets, without strings, comments and spaces.
    fn until(&mut self, ends: &[char]) -> Result<String, Fault> {
        let (mut text, mut depth) = (String::new(), 0_usize);
        loop {
            self.place();
            match self.scanner.rest().chars().next() {
                None => return Err(expected(&self.scanner, &format!("`{}`", ends[0]))),
                Some(end) if depth == 0 && ends.contains(&end) => return Ok(text),
                Some('"' | '\'') => _ = self.string()?,
                Some(other) => {
                    depth = (depth + usize::from("{[".contains(other)))
                        .saturating_sub("}]".contains(other).into());
                    text.extend(self.scanner.next_char());
                }
            }
        }
    }

    fn skip_block(&mut self) -> Result<(), Fault> {
        self.expect("{")?;
        self.until(&['}'])?;
        self.expect("}")
    }

    fn option(&mut self, ends: &[char], features: &mut Features) -> Result<(), Fault> {
        match self.until(ends)?.split_once('=').unwrap_or_default() {
            ("packed", value) => features.is_packed = value == "true",
            ("features.repeated_field_encoding", value) => features.is_packed = value == "PACKED",
            ("features.utf8_validation", value) => features.checks_utf8 = value == "VERIFY",
            ("features.message_encoding", value) => features.is_delimited = value == "DELIMITED",
            ("features.field_presence", value) => features.is_required = value == "LEGACY_REQUIRED",
            _ => {}
        }
        Ok(())
    }

    /// Reads what may stand both in a file and in a message, if that comes next.
    fn definition(&mut self, scope: &str, features: &mut Features, depth: usize) -> Result<bool, Fault> {
        let before = self.scanner.at;
        _ = self.eat("export") || self.eat("local");
        if self.eat("message") {
            let (place, name) = (self.place(), self.name()?);
            self.message(format!("{scope}.{name}"), place, *features, depth)?;
        } else if self.eat("enum") {
            self.enumeration(scope)?;
        } else if self.eat("extend") {
            let extended = self.name()?;
            for field in self.fields(scope, *features, depth)? {
                self.into.extensions.push((extended.clone(), field));
            }
        } else if self.eat("option") {
            self.option(&[';'], features)?;
        } else if !self.eat(";") {
            self.scanner.at = before;
            self.place();
            return Ok(false);
        }
        Ok(true)
    }

    fn add_message(&mut self, name: String, place: Place, is_map_entry: bool) -> usize {
        let short_name = name.strip_prefix(&self.package).unwrap_or(&name).into();
        self.into.messages.push(Message { name, short_name, place, fields: Vec::new(), is_map_entry });
        self.into.messages.len() - 1
    }

    fn message(&mut self, name: String, place: Place, features: Features, depth: usize) -> Result<(), Fault> {
        let index = self.add_message(name.clone(), place, false);
        self.into.messages[index].fields = self.fields(&name, features, depth)?;
        Ok(())
    }

    /// The block of a message, a `oneof` or an extension.
    fn fields(&mut self, scope: &str, mut features: Features, depth: usize) -> Result<Vec<Field>, Fault> {
        self.expect("{")?;
        let (depth, mut fields) = (deeper(depth, self.scanner.at..self.scanner.at)?, Vec::new());
        while !self.eat("}") {
            if self.eat("reserved") || self.eat("extensions") {
                self.until(&[';'])?;
            } else if self.eat("oneof") {
                let oneof = Some(self.name()?);
                let members = self.fields(scope, features, depth)?;
                fields.extend(members.into_iter().map(|field| Field { oneof: oneof.clone(), ..field }));
            } else if !self.definition(scope, &mut features, depth)? {
                fields.push(self.field(scope, features, depth)?);
            }
        }
        Ok(fields)
    }

    fn field(&mut self, scope: &str, mut features: Features, depth: usize) -> Result<Field, Fault> {
        let place = self.place();
        let labels =
            [("optional", Label::Optional), ("required", Label::Required), ("repeated", Label::Repeated)];
        let label = labels.into_iter().find(|it| self.eat(it.0)).map_or(Label::Optional, |it| it.1);
        let kind = self.name()?;
        let mut entry = Vec::new();
        if kind == "map" && self.eat("<") {
            for end in [",", ">"] {
                entry.push(self.name()?);
                self.expect(end)?;
            }
        }
        let name = self.name()?;
        self.expect("=")?;
        let number = self.integer(1..=MAX_FIELD_NUMBER)? as u32;
        if self.eat("[") {
            while !self.eat("]") {
                self.option(&[']', ','], &mut features)?;
                self.eat(",");
            }
        }
        let label = if features.is_required { Label::Required } else { label };
        let mut field =
            Field { name, place, scope: scope.into(), kind, number, label, oneof: None, features };
        if field.kind == "group" {
            field.kind = format!("{scope}.{}", field.name);
            self.message(field.kind.clone(), place, features, depth)?;
            (field.name, field.features.is_delimited) = (field.name.to_ascii_lowercase(), true);
            return Ok(field);
        }
        if !entry.is_empty() {
            field.features.is_delimited = false;
            field.kind = format!("{scope}.{}-entry", field.name);
            let index = self.add_message(field.kind.clone(), place, true);
            let members = entry.into_iter().zip([("key", 1), ("value", 2)]);
            let members = members.map(|(kind, (name, number))| Field {
                name: name.into(),
                kind,
                number,
                ..field.clone()
            });
            self.into.messages[index].fields = members.collect();
            field.label = Label::Repeated;
        }
        self.expect(";").map(|()| field)
    }

    fn enumeration(&mut self, scope: &str) -> Result<(), Fault> {
        let (name, mut numbers) = (self.name()?, Vec::new());
        self.expect("{")?;
        while !self.eat("}") {
            if !self.eat("option") && !self.eat("reserved") && !self.scanner.rest().starts_with(';') {
                self.name()?;
                self.expect("=")?;
                numbers.push(self.integer(i32::MIN.into()..=i32::MAX.into())?);
            }
            self.until(&[';'])?;
            self.expect(";")?;
        }
        self.into.enums.push((format!("{scope}.{name}"), numbers));
        Ok(())
    }
}
