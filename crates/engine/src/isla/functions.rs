//! The table of SMT functions: their names and sorts.

use super::Sort::{self, Bool, Int, Regex, Text};
use super::term::Op;
use crate::predicate::{Checksum, Codec, Hash, Unit};

pub(super) struct Function {
    pub name: &'static str,
    pub op: Op,
    pub parameters: &'static [Sort],
    /// The last parameter may be repeated.
    pub variadic: bool,
    pub result: Sort,
}

const fn fixed(name: &'static str, op: Op, parameters: &'static [Sort], result: Sort) -> Function {
    Function { name, op, parameters, variadic: false, result }
}

const fn many(name: &'static str, op: Op, parameters: &'static [Sort], result: Sort) -> Function {
    Function { name, op, parameters, variadic: true, result }
}

const fn number(name: &'static str, codec: Codec) -> Function {
    fixed(name, Op::Decode(codec), &[Text], Int)
}

/// Under its SMT-LIB name first.
pub(super) const FUNCTIONS: &[Function] = &[
    fixed("not", Op::Not, &[Bool], Bool),
    many("and", Op::And, &[Bool], Bool),
    many("or", Op::Or, &[Bool], Bool),
    fixed("<", Op::Less, &[Int, Int], Bool),
    fixed("<=", Op::AtMost, &[Int, Int], Bool),
    many("+", Op::Add, &[Int], Int),
    many("-", Op::Subtract, &[Int], Int),
    many("*", Op::Multiply, &[Int], Int),
    fixed("^", Op::Power, &[Int, Int], Int),
    many("div", Op::Divide, &[Int, Int], Int),
    fixed("mod", Op::Modulo, &[Int, Int], Int),
    fixed("abs", Op::Abs, &[Int], Int),
    fixed("str.len", Op::Measure(Unit::CodePoints), &[Text], Int),
    fixed("str.to_int", Op::Decode(Codec::Decimal), &[Text], Int),
    fixed("str.to.int", Op::Decode(Codec::Decimal), &[Text], Int),
    fixed("str.to_code", Op::Decode(Codec::CodePoint), &[Text], Int),
    fixed("str.from_int", Op::FromInt, &[Int], Text),
    fixed("int.to.str", Op::FromInt, &[Int], Text),
    fixed("str.from_code", Op::FromCode, &[Int], Text),
    many("str.++", Op::Concat, &[Text], Text),
    fixed("str.at", Op::At, &[Text, Int], Text),
    fixed("str.substr", Op::Substring, &[Text, Int, Int], Text),
    fixed("str.prefixof", Op::PrefixOf, &[Text, Text], Bool),
    fixed("str.suffixof", Op::SuffixOf, &[Text, Text], Bool),
    fixed("str.contains", Op::Contains, &[Text, Text], Bool),
    fixed("str.indexof", Op::IndexOf, &[Text, Text, Int], Int),
    fixed("str.replace", Op::Replace, &[Text, Text, Text], Text),
    fixed("str.replace_all", Op::ReplaceAll, &[Text, Text, Text], Text),
    fixed("str.replace_re", Op::ReplaceRegex, &[Text, Regex, Text], Text),
    fixed("str.replace_re_all", Op::ReplaceRegexAll, &[Text, Regex, Text], Text),
    fixed("str.is_digit", Op::IsDigit, &[Text], Bool),
    fixed("str.<", Op::TextLess, &[Text, Text], Bool),
    fixed("str.<=", Op::TextAtMost, &[Text, Text], Bool),
    fixed("str.in_re", Op::InRegex, &[Text, Regex], Bool),
    fixed("str.in.re", Op::InRegex, &[Text, Regex], Bool),
    fixed("str.to_re", Op::ToRegex, &[Text], Regex),
    fixed("str.to.re", Op::ToRegex, &[Text], Regex),
    fixed("re.none", Op::Nothing, &[], Regex),
    fixed("re.all", Op::Anything, &[], Regex),
    fixed("re.allchar", Op::AnyCharacter, &[], Regex),
    fixed("re.range", Op::Range, &[Text, Text], Regex),
    many("re.++", Op::Sequence, &[Regex], Regex),
    many("re.union", Op::Union, &[Regex], Regex),
    many("re.inter", Op::Intersection, &[Regex], Regex),
    many("re.diff", Op::Difference, &[Regex, Regex], Regex),
    fixed("re.comp", Op::Complement, &[Regex], Regex),
    fixed("re.*", Op::Star, &[Regex], Regex),
    fixed("re.+", Op::Plus, &[Regex], Regex),
    fixed("re.opt", Op::Optional, &[Regex], Regex),
    fixed("re.loop", Op::Loop, &[Regex, Int, Int], Regex),
    fixed("byte_length", Op::Measure(Unit::Bytes), &[Text], Int),
    fixed("display_width", Op::Measure(Unit::Columns), &[Text], Int),
    fixed("fold_case", Op::FoldCase, &[Text], Text),
    number("uint_be", Codec::Binary { big_endian: true, signed: false }),
    number("uint_le", Codec::Binary { big_endian: false, signed: false }),
    number("int_be", Codec::Binary { big_endian: true, signed: true }),
    number("int_le", Codec::Binary { big_endian: false, signed: true }),
    number("uleb128", Codec::Leb128 { signed: false }),
    number("sleb128", Codec::Leb128 { signed: true }),
    number("der_length", Codec::Der),
    many("bit_and", Op::BitAnd, &[Int, Int], Int),
    many("bit_or", Op::BitOr, &[Int, Int], Int),
    many("bit_xor", Op::BitXor, &[Int, Int], Int),
    fixed("shift_left", Op::ShiftLeft, &[Int, Int], Int),
    fixed("shift_right", Op::ShiftRight, &[Int, Int], Int),
    number("octal", Codec::Padded(8)),
    number("decimal", Codec::Padded(10)),
    number("hexadecimal", Codec::Padded(16)),
    fixed("crc32", Op::Checksum(Checksum::Crc32), &[Text], Int),
    fixed("adler32", Op::Checksum(Checksum::Adler32), &[Text], Int),
    fixed("internet_checksum", Op::Checksum(Checksum::Internet), &[Text], Int),
    fixed("byte_sum", Op::Checksum(Checksum::ByteSum), &[Text], Int),
    fixed("md5", Op::Hash(Hash::Md5), &[Text], Text),
    fixed("sha1", Op::Hash(Hash::Sha1), &[Text], Text),
    fixed("sha256", Op::Hash(Hash::Sha256), &[Text], Text),
    fixed("to_hex", Op::ToHex, &[Text], Text),
    fixed("from_hex", Op::FromHex, &[Text], Text),
];

/// Functions that typing rewrites into others.
pub(super) const REWRITTEN: &[&str] =
    &["=", "distinct", ">", ">=", "ite", "=>", "implies", "iff", "xor", "re.^"];

pub(super) fn find(name: &str) -> Option<&'static Function> {
    FUNCTIONS.iter().find(|function| function.name == name)
}

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    FUNCTIONS.iter().map(|function| function.name).chain(REWRITTEN.iter().copied()).chain(["true", "false"])
}

pub(super) fn is_constant(name: &str) -> bool {
    ["true", "false"].contains(&name) || find(name).is_some_and(|function| function.parameters.is_empty())
}

/// Whether `name` can head an S-expression.
pub(super) fn is_operator(name: &str) -> bool {
    REWRITTEN.contains(&name) || (find(name).is_some() && !is_constant(name))
}

impl Op {
    /// The name in SMT-LIB, if it has one.
    pub fn smt_name(self) -> Option<&'static str> {
        let op = match self {
            Self::Equal(_) => return Some("="),
            Self::Ite => return Some("ite"),
            Self::Measure(Unit::Columns) => return None,
            Self::Measure(_) => Self::Measure(Unit::CodePoints),
            Self::Decode(Codec::Byte) => Self::Decode(Codec::CodePoint),
            other => other,
        };
        let standard = FUNCTIONS.iter().take_while(|function| function.name != "byte_length");
        standard.into_iter().find(|function| function.op == op).map(|function| function.name)
    }
}
