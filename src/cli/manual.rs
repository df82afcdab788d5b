//! `manual`: the man page and shell completions, made from the same definitions as `--help`.

use std::io;

use clap::{Args, Command, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};

use super::failure::Outcome;
use super::output::print;

const ENVIRONMENT: &[(&str, &str)] = &[
    (
        "PLEACH_SPEC",
        "The spec of the mutator library, and of a command that is given none: a bundled name, a folder of \
         *.bnf and *.isla, or grammar.bnf:a.isla[:b.isla].",
    ),
    (
        "PLEACH_MODE",
        "What the library makes: valid inputs (valid, the default), inputs with one fault (near), or the \
         fuzzer's own mutants with their lengths and checksums mended (fix).",
    ),
    ("PLEACH_NEAR", "In valid mode, the percentage of mutants that are made as in near mode; 0 by default."),
    ("PLEACH_PLUGIN", "Shared libraries with predicates of your own, separated by colons."),
    (
        "PLEACH_STATS",
        "The library's statistics file; under AFL++, pleach_stats in the output folder by default.",
    ),
    ("NO_COLOR", "Turns colour off, as a pipe does."),
    ("AFL_PATH", "The folder of afl-showmap, if that is not on the PATH."),
    ("XDG_CACHE_HOME", "Takes the place of ~/.cache."),
];

const FILES: &[(&str, &str)] = &[
    ("./.islarc, ~/.islarc", "Defaults for flags; pleach config prints one."),
    ("~/.cache/pleach/", "The libraries that lib-path has unpacked."),
];

const EXIT_STATUS: &[(&str, &str)] = &[
    ("0", "Success; every input is valid."),
    ("1", "An input is not known to be valid, or nothing was found."),
    ("2", "Wrong usage, or a file cannot be read, written or built."),
    ("65", "The spec is broken."),
    ("130", "Ctrl-C ended the command; tmin and learn have kept their best result."),
];

const EXAMPLES: &[(&str, &str)] = &[
    ("pleach check --spec xml seeds", "Says which seeds are valid XML, and why the others are not."),
    (
        "export AFL_CUSTOM_MUTATOR_LIBRARY=$(pleach lib-path) PLEACH_SPEC=xml",
        "Makes Pleach a mutator of every afl-fuzz that this shell starts.",
    ),
];

#[derive(Args)]
#[command(after_help = "To read the page: pleach manual | man -l -")]
pub(super) struct Manual {
    /// Print the completions for this shell instead of the man page
    #[arg(long, value_name = "SHELL")]
    completions: Option<Shell>,
}

impl Manual {
    pub fn run(self) -> Outcome {
        let mut program = super::Arguments::command();
        let mut text = Vec::new();
        match self.completions {
            Some(shell) => clap_complete::generate(shell, &mut program, "pleach", &mut text),
            None => text = man_page(program)?.into_bytes(),
        }
        print(&text)
    }
}

/// One page for the whole program, where clap_mangen would make one for each subcommand.
fn man_page(program: Command) -> io::Result<String> {
    let program = program.disable_help_subcommand(true);
    let mut head = Vec::new();
    let source = format!("pleach {}", env!("CARGO_PKG_VERSION"));
    let mut title = Roff::new();
    title.control("TH", ["PLEACH", "1", "\"\"", &source]);
    // Flags and paths must not be hyphenated or spread.
    title.control("nh", []).control("ad", ["l"]).to_writer(&mut head)?;
    let mut page = String::from_utf8_lossy(&head).into_owned();

    let man = Man::new(program.clone());
    for render in [Man::render_name_section, Man::render_synopsis_section, Man::render_options_section] {
        page += &section(&man, render)?;
    }
    page += ".SH COMMANDS\n";
    let mut program = program.disable_help_flag(true);
    program.build();
    for command in program.get_subcommands().filter(|command| !command.is_hide_set()) {
        page += &subsection(command)?;
    }
    let lists = [
        ("ENVIRONMENT", ENVIRONMENT),
        ("FILES", FILES),
        ("EXIT STATUS", EXIT_STATUS),
        ("EXAMPLES", EXAMPLES),
    ];
    let mut tail = Roff::new();
    for (heading, rows) in lists {
        tail.control("SH", [heading]);
        for &(term, meaning) in rows {
            tail.control("TP", []).text([bold(term)]).text([roman(meaning)]);
        }
    }
    tail.control("SH", ["SEE ALSO"]).text([bold("afl-fuzz"), roman("(8)")]);
    Ok(page + &tail.to_roff())
}

type Render = fn(&Man, &mut dyn io::Write) -> io::Result<()>;

/// The sections of a subcommand's own page, as the paragraphs of one subsection.
fn subsection(command: &Command) -> io::Result<String> {
    // clap_mangen's own synopsis does not show which flags take a value.
    let usage = command.clone().render_usage().to_string();
    let man = Man::new(command.clone().override_usage(usage.trim_start_matches("Usage: ").to_owned()));
    let mut parts: Vec<Render> =
        vec![Man::render_synopsis_section, Man::render_description_section, Man::render_options_section];
    parts.extend(command.get_after_help().map(|_| Man::render_extra_section as Render));
    let mut text = Roff::new().control("SS", [command.get_name()]).to_roff();
    for render in parts {
        for line in section(&man, render)?.lines() {
            text.extend([if line.starts_with(".SH") { ".PP" } else { line }, "\n"]);
        }
    }
    Ok(text)
}

/// Without the preamble that clap_mangen puts before each section.
fn section(man: &Man, render: Render) -> io::Result<String> {
    let mut bytes = Vec::new();
    render(man, &mut bytes)?;
    let text = String::from_utf8_lossy(&bytes);
    Ok(text.find(".SH").map_or("", |start| &text[start..]).to_owned())
}
