//! The engine of Pleach: it parses, checks, repairs and mutates. It knows no format, no command and no host.
//!
//! Nothing here is stable. Programs use the crate `pleach`.

/// Unlike the standard one, does not panic when nobody reads standard error any more.
#[macro_export]
macro_rules! eprintln {
    ($($format:tt)*) => {{
        _ = std::io::Write::write_fmt(&mut std::io::stderr(), format_args!("{}\n", format_args!($($format)*)));
    }};
}

// Each module imports only those above it.
pub mod tuning;

pub mod base;

pub mod automaton;

pub mod grammar;

pub mod tree;

pub mod parse;

pub mod types;

pub mod predicate;

pub mod reference;

pub mod isla;

pub mod eval;

pub mod rules;

pub mod generate;

pub mod language;

pub mod edit;

pub mod typing;

pub mod smt;

pub mod repair;

pub mod solve;

pub mod spec;

pub mod mutate;

pub mod shrink;

#[cfg(test)]
mod tests;
