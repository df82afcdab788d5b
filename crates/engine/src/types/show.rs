//! Terms in messages.

use std::fmt::Write;

use super::{Functor, Pattern, Program};

pub fn show(program: &Program, pattern: &Pattern) -> String {
    let mut text = String::new();
    write_pattern(program, pattern, &mut text);
    text
}

fn write_pattern(program: &Program, pattern: &Pattern, out: &mut String) {
    match pattern {
        Pattern::Blank | Pattern::Variable(_) => out.push('_'),
        Pattern::Any => out.push_str("any"),
        Pattern::Number(value) => _ = write!(out, "{value}"),
        Pattern::Name(name) if name.spelling.is_empty() => _ = write!(out, "#{:04x}", name.key >> 48),
        Pattern::Name(name) => out.push_str(&crate::base::quote(&name.spelling)),
        Pattern::Apply(Functor::ITEM, _) => {
            let (mut rest, mut lead) = (pattern, "[");
            while let Pattern::Apply(Functor::ITEM, parts) = rest {
                out.push_str(std::mem::replace(&mut lead, ", "));
                write_pattern(program, &parts[0], out);
                rest = &parts[1];
            }
            if !matches!(rest, Pattern::Apply(Functor::EMPTY, _)) {
                out.push_str(" | ");
                write_pattern(program, rest, out);
            }
            out.push(']');
        }
        Pattern::Apply(Functor::ARROW, sides) => {
            write_pattern(program, &sides[0], out);
            out.push_str(" -> ");
            write_pattern(program, &sides[1], out);
        }
        Pattern::Apply(functor, arguments) => {
            out.push_str(&program.words[usize::from(functor.0)]);
            for (index, argument) in arguments.iter().enumerate() {
                out.push_str(if index == 0 { "(" } else { ", " });
                write_pattern(program, argument, out);
            }
            out.extend((!arguments.is_empty()).then_some(')'));
        }
    }
}
