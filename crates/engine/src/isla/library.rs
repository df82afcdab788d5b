//! Functions and predicates beyond SMT-LIB whose arguments are more than values: nodes, symbols and names.

use super::read::{Expr, Kind, Word};
use super::resolve::Resolver;
use super::{Op, Sort, Summand, Term, View, functions};
use crate::base::{Fault, Int};
use crate::predicate::{Ban, Checksum, Codec, Definitions};

/// With the number of arguments that each takes.
pub(super) const LIBRARY: &[(&str, usize)] = &[
    ("count", 2),
    ("child_count", 2),
    ("child_index", 1),
    ("sum", 3),
    ("offset", 1),
    ("refers", 2),
    ("span", 2),
    ("blank", 3),
    ("padding", 2),
    ("crc", 2),
    ("internet_checksum", 2),
    ("tar_checksum", 2),
    ("ljust", 3),
    ("rjust", 3),
    ("ljust_crop", 3),
    ("rjust_crop", 3),
    ("crop", 2),
    ("parses_as", 2),
    ("parses_as", 3),
    ("nests_at_most", 3),
    ("acyclic", 4),
    ("never_reaches", 6),
];

impl<'a> Resolver<'a> {
    /// `None` if `name` is not of the library, or takes other arguments there.
    pub(super) fn library_call(
        &mut self,
        (name, _): &Word<'_>,
        args: &[Expr<'_>],
    ) -> Option<Result<(Term, Sort), Fault>> {
        if let Some(index) = self
            .predicates
            .iter()
            .position(|predicate| predicate.name() == *name && predicate.arity() == args.len())
        {
            let texts = args.iter().map(|arg| match self.term(arg)? {
                (number, Sort::Int) => Ok(Term::Apply(Op::Numeral, [number].into())),
                _ => self.term_of(arg, Sort::Text, &format!("`{name}`")),
            });
            return Some(
                texts
                    .collect::<Result<_, _>>()
                    .map(|texts| (Term::Apply(Op::Custom(index), texts), Sort::Bool)),
            );
        }
        LIBRARY.contains(&(name, args.len())).then(|| self.library_term(name, args))
    }

    fn library_term(&mut self, name: &str, args: &[Expr<'_>]) -> Result<(Term, Sort), Fault> {
        let user = format!("`{name}`");
        let apply = |op, args: &[Term]| Term::Apply(op, args.into());
        let first_node = |this: &mut Self| this.node_argument(&args[0]);
        Ok(match name {
            "count" => {
                (Term::View(View::Count(self.symbol_argument(&args[1])?), first_node(self)?), Sort::Int)
            }
            "child_count" => {
                (Term::View(View::Children(self.symbol_argument(&args[1])?), first_node(self)?), Sort::Int)
            }
            "child_index" => (apply(Op::ChildIndex, &[Term::Place(first_node(self)?)]), Sort::Int),
            "sum" => (Term::View(self.sum(&args[1], &args[2])?, first_node(self)?), Sort::Int),
            "offset" => (apply(Op::Offset, &[Term::Place(first_node(self)?)]), Sort::Int),
            "refers" => {
                let (pointer, target) = (first_node(self)?, self.node_argument(&args[1])?);
                let sides =
                    [apply(Op::Target, &[Term::Place(pointer)]), apply(Op::Identity, &[Term::Place(target)])];
                (apply(Op::Equal(Sort::Int), &sides), Sort::Bool)
            }
            "span" => (
                apply(
                    Op::Span,
                    &[Term::Place(first_node(self)?), Term::Place(self.node_argument(&args[1])?)],
                ),
                Sort::Text,
            ),
            "blank" => {
                let fill = self.term_of(&args[2], Sort::Text, &user)?;
                (self.blanked(args, fill)?, Sort::Text)
            }
            "padding" => {
                let short = apply(
                    Op::Subtract,
                    &[Term::Int(Int::Small(0)), self.term_of(&args[0], Sort::Int, &user)?],
                );
                (apply(Op::Modulo, &[short, self.term_of(&args[1], Sort::Int, &user)?]), Sort::Int)
            }
            "crc" => {
                let known = if let Kind::Text(text) = &args[0].kind {
                    Checksum::crc(&String::from_utf8_lossy(text))
                } else {
                    None
                };
                let crc = known.ok_or_else(|| {
                    Fault::new(
                        args[0].span.clone(),
                        "expected a name from the CRC catalogue, as in \"CRC-16/MODBUS\"",
                    )
                })?;
                (apply(Op::Checksum(crc), &[self.term_of(&args[1], Sort::Text, &user)?]), Sort::Int)
            }
            "internet_checksum" | "tar_checksum" => {
                let (checksum, codec, fill) = match name {
                    "tar_checksum" => (Checksum::ByteSum, Codec::Padded(8), b" "),
                    _ => (Checksum::Internet, Codec::Binary { big_endian: true, signed: false }, b"\0"),
                };
                let computed =
                    apply(Op::Checksum(checksum), &[self.blanked(args, Term::Text(fill[..].into()))?]);
                (
                    apply(
                        Op::Equal(Sort::Int),
                        &[Term::View(View::Value(codec), self.node_argument(&args[1])?), computed],
                    ),
                    Sort::Bool,
                )
            }
            "parses_as" if args.len() == 3 => {
                let symbol = self.symbol_argument(&args[1])?;
                if self.syntax.dfa(symbol).is_none() {
                    return Err(Fault::new(
                        args[1].span.clone(),
                        "with a width, `parses_as` needs a regular rule",
                    ));
                }
                let (node, width) =
                    (Term::Node(first_node(self)?), self.term_of(&args[2], Sort::Int, &user)?);
                (apply(Op::ParsesAs(symbol), &[node, width]), Sort::Bool)
            }
            "parses_as" => (
                apply(Op::ParsesAs(self.symbol_argument(&args[1])?), &[Term::Node(first_node(self)?)]),
                Sort::Bool,
            ),
            "nests_at_most" => {
                let (scope, limit) = (Term::Place(first_node(self)?), self.number_argument(&args[2])?);
                (apply(Op::Nests(self.symbol_argument(&args[1])?), &[scope, limit]), Sort::Bool)
            }
            "acyclic" | "never_reaches" => {
                let [definition, name, reference] = [1, 2, 3].map(|index| self.symbol_argument(&args[index]));
                let (definition, name, reference) = (definition?, name?, reference?);
                let ban = match &args[4..] {
                    [from, unwanted] => Some(Ban {
                        from: self.symbol_argument(from)?,
                        unwanted: self.symbol_argument(unwanted)?,
                    }),
                    _ => None,
                };
                let references = Definitions { definition, name, reference, ban };
                (apply(Op::Refers(references), &[Term::Place(first_node(self)?)]), Sort::Bool)
            }
            _ => {
                let (node, width) = (Term::Node(first_node(self)?), self.number_argument(&args[1])?);
                let fill = args
                    .get(2)
                    .map_or(Ok(Term::Text([].into())), |fill| self.term_of(fill, Sort::Text, &user))?;
                let fitted = apply(
                    Op::Justify { right: name.starts_with('r'), crop: name.ends_with("crop") },
                    &[node.clone(), width.clone(), fill],
                );
                let unchanged = apply(Op::Equal(Sort::Text), &[node.clone(), fitted]);
                let length = self.apply(Op::Measure(crate::predicate::Unit::CodePoints), vec![node]);
                (apply(Op::And, &[unchanged, apply(Op::AtMost, &[length, width])]), Sort::Bool)
            }
        })
    }

    /// `reader` is the bare name of a function.
    fn sum(&self, added: &Expr<'_>, reader: &Expr<'_>) -> Result<View, Fault> {
        let symbol = self.symbol_argument(added)?;
        if self.syntax[symbol].layered {
            return Err(Fault::new(added.span.clone(), "`sum` cannot add nodes that hold a layer"));
        }
        let function = match &reader.kind {
            Kind::Path(path) if path.steps.is_empty() => functions::find(path.root.0),
            _ => None,
        };
        match function.map(|function| self.in_grammar(function.op)) {
            Some(Op::Decode(codec)) => Ok(View::Sum(symbol, Summand::Value(codec))),
            Some(Op::Measure(unit)) => Ok(View::Sum(symbol, Summand::Length(unit))),
            _ => Err(Fault::new(
                reader.span.clone(),
                "expected the name of a function that reads a number or a length, such as `str.to.int`",
            )),
        }
    }

    fn blanked(&mut self, args: &[Expr<'_>], fill: Term) -> Result<Term, Fault> {
        Ok(Term::Apply(
            Op::Blank,
            [Term::Place(self.node_argument(&args[0])?), Term::Place(self.node_argument(&args[1])?), fill]
                .into(),
        ))
    }

    /// Expands a call of something that the file defines. `None` if it defines no `name`.
    pub(super) fn defined_call(
        &mut self,
        (name, span): &Word<'_>,
        args: &[Expr<'_>],
    ) -> Option<Result<(Term, Sort), Fault>> {
        let index = self.definitions[..self.visible_definitions]
            .iter()
            .rposition(|definition| definition.name.0 == *name)?;
        let definition = self.definitions[index].clone();
        if definition.parameters.len() != args.len() {
            return Some(Err(Fault::new(
                span.clone(),
                format!("`{name}` takes {} arguments, not {}", definition.parameters.len(), args.len()),
            )));
        }
        Some(args.iter().map(|arg| self.term(arg)).collect::<Result<Vec<_>, _>>().and_then(|values| {
            // The body sees its parameters and earlier definitions, so it cannot recurse.
            let (mut names, mut constants) = (self.names[..1].to_vec(), Vec::new());
            for ((parameter, value), arg) in definition.parameters.iter().zip(values).zip(args) {
                match value {
                    (Term::Node(slot), _) => names.push((parameter.0.into(), slot)),
                    (Term::View(View::Value(_), slot), _) if matches!(arg.kind, Kind::Path(_)) => {
                        names.push((parameter.0.into(), slot));
                        constants.push((parameter.0.to_string(), value));
                    }
                    value => constants.push((parameter.0.to_string(), value)),
                }
            }
            let outer = (
                std::mem::replace(&mut self.names, names),
                std::mem::replace(&mut self.constants, constants),
                std::mem::replace(&mut self.visible_definitions, index),
            );
            let expanded = self.term(&definition.body);
            (self.names, self.constants, self.visible_definitions) = outer;
            expanded
        }))
    }
}
