//! The only code that calls Z3.

use super::Query;

#[derive(Clone, Debug)]
pub enum Value {
    Int(i128),
    Text(Vec<u8>),
}

#[derive(Clone, Debug)]
pub enum Answer {
    /// A value for each unknown.
    Model(Vec<Value>),
    Unsatisfiable,
    Unknown,
}

#[cfg(not(feature = "z3"))]
pub(super) fn solve(_: &str, _: &Query<'_>, _: u32) -> Answer {
    Answer::Unknown
}

#[cfg(feature = "z3")]
pub(super) fn solve(text: &str, query: &Query<'_>, resources: u32) -> Answer {
    use z3::{Config, Params, SatResult, Tactic, ast};

    use super::Unknown;

    let read = |model: &z3::Model, index: usize, unknown: &Unknown| match unknown {
        Unknown::View(..) => {
            let value = model.eval(&ast::Int::new_const(format!("v{index}")), true)?.to_string();
            value.replace(['(', ')', ' '], "").parse().ok().map(Value::Int)
        }
        Unknown::Text(_) => {
            let value = model.eval(&ast::String::new_const(format!("v{index}")), true)?.as_string()?;
            unescape(&value, query.binary()).map(Value::Text)
        }
    };
    // A context of its own keeps an answer from depending on earlier queries, and memory level.
    z3::with_z3_config(&Config::new(), || {
        // This solver, with these parameters, starts no thread and installs no signal handler.
        let solver = Tactic::new("smt").solver();
        let mut params = Params::new();
        params.set_u32("rlimit", resources);
        params.set_bool("ctrl_c", false);
        params.set_bool("arith.nl.nra", false);
        solver.set_params(&params);
        solver.from_string(text);
        // Text that Z3 cannot read adds no assertion and reports no error.
        match (solver.get_assertions().len() == 1).then(|| solver.check()) {
            Some(SatResult::Unsat) => Answer::Unsatisfiable,
            Some(SatResult::Sat) => {
                let values = |model| {
                    query
                        .unknowns
                        .iter()
                        .enumerate()
                        .map(|(index, unknown)| read(&model, index, unknown))
                        .collect()
                };
                solver.get_model().and_then(values).map_or(Answer::Unknown, Answer::Model)
            }
            _ => Answer::Unknown,
        }
    })
}

#[cfg(feature = "z3")]
fn unescape(mut text: &str, binary: bool) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    while let Some((plain, rest)) = text.split_once("\\u{") {
        let (digits, rest) = rest.split_once('}')?;
        let code = u32::from_str_radix(digits, 16).ok()?;
        bytes.extend(plain.bytes());
        if binary {
            bytes.push(code.try_into().ok()?);
        } else {
            bytes.extend(char::from_u32(code)?.to_string().bytes());
        }
        text = rest;
    }
    bytes.extend(text.bytes());
    Some(bytes)
}
