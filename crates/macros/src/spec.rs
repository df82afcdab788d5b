//! Hands a spec to the checker that `pleach-fuzz` has built, `mutator-c/examples/check_spec.rs`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, io};

use proc_macro::{Span, TokenStream};
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::{Expr, ExprLit, Lit, MetaNameValue, Token};

const CHECKER: &str = "pleach-check-spec";

pub fn check(settings: TokenStream, folders: &[PathBuf]) -> syn::Result<TokenStream> {
    let Some(checker) = folders.iter().map(|folder| folder.join(CHECKER)).find(|path| path.exists()) else {
        return Ok(TokenStream::new());
    };
    let settings = Punctuated::<MetaNameValue, Token![,]>::parse_terminated.parse(settings)?;
    let mut fields = String::new();
    for key in ["spec", "grammar", "constraints"] {
        let text = match settings.iter().find(|setting| setting.path.is_ident(key)) {
            Some(setting) => evaluate(&setting.value),
            None => Some(Text::default()),
        };
        // The compiler reports a missing file or a NUL, and only it can expand other macros.
        let Some(text) = text.filter(|text| !text.content.contains('\0')) else {
            return Ok(TokenStream::new());
        };
        fields += &format!("{}\0{}\0", text.file.as_deref().unwrap_or(key), text.content);
    }
    let message = match run(&checker, &fields) {
        Ok(None) => return Ok(TokenStream::new()),
        Ok(Some(complaint)) => complaint.trim_end().trim_start_matches("error: ").to_owned(),
        Err(error) => format!("cannot run {}: {error}", checker.display()),
    };
    Err(syn::Error::new(Span::call_site().into(), message))
}

/// The checker's complaint, if it has one.
fn run(checker: &Path, fields: &str) -> io::Result<Option<String>> {
    let mut command = Command::new(checker);
    // `cargo fuzz run` starts a target in the folder that holds `fuzz`, and relative paths start there.
    if let Some(fuzz) = env::var_os("CARGO_MANIFEST_DIR") {
        command.current_dir(Path::new(&fuzz).join(".."));
    }
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn()?;
    // A checker that ends without reading, such as for want of a shared library, says why.
    _ = child.stdin.take().expect("it is piped").write_all(fields.as_bytes());
    let output = child.wait_with_output()?;
    Ok((!output.status.success()).then(|| String::from_utf8_lossy(&output.stderr).into_owned()))
}

#[derive(Default)]
struct Text {
    content: String,
    /// The file of which this is the whole.
    file: Option<String>,
}

/// The value of a string literal, or of `include_str!`, `env!` or `concat!` on such values.
fn evaluate(expression: &Expr) -> Option<Text> {
    let call = match expression {
        Expr::Group(group) => return evaluate(&group.expr),
        Expr::Lit(ExprLit { lit: Lit::Str(literal), .. }) => {
            return Some(Text { content: literal.value(), file: None });
        }
        Expr::Macro(call) => &call.mac,
        _ => return None,
    };
    let arguments = call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated).ok()?;
    let arguments: Vec<String> =
        arguments.iter().map(|argument| Some(evaluate(argument)?.content)).collect::<Option<_>>()?;
    let name = &call.path.segments.last()?.ident;
    match &*name.to_string() {
        "concat" => Some(Text { content: arguments.concat(), file: None }),
        "env" => Some(Text { content: env::var(arguments.first()?).ok()?, file: None }),
        "include_str" => {
            let caller = name.span().unwrap().local_file()?;
            let file = caller.parent()?.join(arguments.first()?).canonicalize().ok()?;
            Some(Text { content: fs::read_to_string(&file).ok()?, file: Some(file.display().to_string()) })
        }
        _ => None,
    }
}
