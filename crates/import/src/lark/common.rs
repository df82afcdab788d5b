//! The terminals of Lark's module `common`, as patterns.

const FLOAT: &str = r"(?:[0-9]+[eE][+-]?[0-9]+|(?:[0-9]+\.[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)";

pub(super) fn pattern(name: &str) -> Option<String> {
    if let Some(unsigned @ ("INT" | "FLOAT" | "NUMBER")) = name.strip_prefix("SIGNED_") {
        return Some(format!("[+-]?(?:{})", pattern(unsigned)?));
    }
    let pattern = match name {
        "C_COMMENT" => r"/\*(?:[^*]|\*+[^*/])*\*+/",
        "CNAME" => "[A-Za-z_][0-9A-Za-z_]*",
        "CPP_COMMENT" => "//.*",
        "CR" => r"\r",
        "DECIMAL" => r"[0-9]+\.[0-9]*|\.[0-9]+",
        "DIGIT" => "[0-9]",
        "ESCAPED_STRING" => r#""(?:[^"\\\n]|\\.)*""#,
        "FLOAT" => FLOAT,
        "HEXDIGIT" => "[0-9A-Fa-f]",
        "INT" => "[0-9]+",
        "LCASE_LETTER" => "[a-z]",
        "LETTER" => "[A-Za-z]",
        "LF" => r"\n",
        "NEWLINE" => r"(?:\r?\n)+",
        "NUMBER" => return Some(format!("[0-9]+|{FLOAT}")),
        "SH_COMMENT" => "#.*",
        "SQL_COMMENT" => "--.*",
        "UCASE_LETTER" => "[A-Z]",
        "WORD" => "[A-Za-z]+",
        "WS" => r"[ \t\n\f\r]+",
        "WS_INLINE" => r"[ \t]+",
        _ => return None,
    };
    Some(pattern.into())
}
