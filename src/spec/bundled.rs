//! The specs that are built in.

pub(crate) struct Bundled {
    pub name: &'static str,
    pub grammar: &'static str,
    pub constraints: &'static str,
}

macro_rules! bundle {
    ($($name:literal),*) => {
        &[$(Bundled {
            name: $name,
            grammar: include_str!(concat!("../../grammars/", $name, ".bnf")),
            constraints: include_str!(concat!("../../specs/", $name, ".isla")),
        }),*]
    };
}

pub(crate) const BUNDLED: &[Bundled] =
    bundle!["csv", "icmp", "icmp-hex", "png", "rest", "scriptsize-c", "tar", "xml"];
