//! The specs that are built in.

pub struct Bundled {
    pub name: &'static str,
    pub grammar: &'static str,
    /// `None` where the grammar says all.
    pub constraints: Option<&'static str>,
}

/// The spec of `grammars/NAME.bnf` and `specs/NAME.isla`, or of the grammar alone.
macro_rules! bundle {
    ($name:literal) => {
        Bundled {
            constraints: Some(include_str!(concat!("../../specs/", $name, ".isla"))),
            ..bundle!($name, unconstrained)
        }
    };
    ($name:literal, unconstrained) => {
        Bundled {
            name: $name,
            grammar: include_str!(concat!("../../grammars/", $name, ".bnf")),
            constraints: None,
        }
    };
}

pub const BUNDLED: &[Bundled] = &[
    bundle!("c"),
    bundle!("csv"),
    bundle!("dot"),
    bundle!("elf"),
    bundle!("gif"),
    bundle!("icmp"),
    bundle!("icmp-hex"),
    bundle!("json", unconstrained),
    bundle!("lua"),
    bundle!("png"),
    bundle!("racket"),
    bundle!("rest"),
    bundle!("scriptsize-c"),
    bundle!("sql"),
    bundle!("tar"),
    bundle!("wasm"),
    bundle!("x509"),
    bundle!("xml"),
    bundle!("zip"),
];
