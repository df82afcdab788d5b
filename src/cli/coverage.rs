//! `coverage`.

use std::io::{Write, stdout};

use clap::Args;
use serde_json::json;

use super::failure::{Failure, Outcome};
use super::inputs::InputArguments;
use super::progress;
use super::solve::path_length;
use engine::parse::Effort;
use engine::spec::{Checker, Spec};
use tools::corpus::{self, MAX_PATHS};

const LISTED: usize = 20;

#[derive(Args)]
pub(super) struct Coverage {
    #[command(flatten)]
    inputs: InputArguments,
    /// The length of the paths
    #[arg(short, default_value_t = 3, value_parser = path_length())]
    k: usize,
    /// Print JSON, with every missing path
    #[arg(long)]
    json: bool,
}

pub(super) fn measure(spec: &Spec, k: usize) -> Outcome<corpus::Coverage<'_>> {
    corpus::Coverage::new(spec, k).ok_or_else(|| {
        Failure::usage(format!(
            "the grammar has more than {MAX_PATHS} paths of length {k}; choose a smaller -k"
        ))
    })
}

impl Coverage {
    pub fn run(self) -> Outcome {
        let (spec, inputs) = self.inputs.load()?;
        let (mut coverage, mut checker) = (measure(&spec, self.k)?, Checker::new(&spec));
        let (mut valid, mut parsed, mut bytes) = (0, 0, 0);
        for input in progress::bar(inputs.len(), "inputs").wrap_iter(inputs.iter()) {
            let Ok(text) = input.read(&spec, &mut checker).map_err(Failure::report) else { continue };
            let is_valid = checker.verdict(&spec, &text, Effort::THOROUGH).is_ok();
            if !checker.tree.is_empty() {
                coverage.add(&checker.tree, is_valid);
                (valid, parsed, bytes) = (valid + usize::from(is_valid), parsed + 1, bytes + text.len());
            }
        }
        let (mut out, (seen, all)) = (stdout().lock(), coverage.counts());
        let constraints = coverage
            .exercised
            .iter()
            .enumerate()
            .map(|(index, count)| (spec.constraint_place(index), spec.constraint_title(index), count));
        if self.json {
            let report = json!({
                "inputs": inputs.len(), "parsed": parsed, "valid": valid, "parsed_bytes": bytes, "not_vacuous": coverage.not_vacuous,
                "k": self.k, "paths": all, "covered": seen, "missing": coverage.missing().collect::<Vec<_>>(),
                "constraints": constraints.map(|(place, title, count)| json!({"place": place, "title": title, "exercised_by": count})).collect::<Vec<_>>(),
            });
            return Ok(writeln!(out, "{report:#}")?);
        }
        writeln!(
            out,
            "{} inputs: {valid} valid, {} invalid, {} unparsable",
            inputs.len(),
            parsed - valid,
            inputs.len() - parsed
        )?;
        writeln!(out, "{}-paths: {seen} of {all} ({:.1}%)", self.k, 100.0 * coverage.share())?;
        coverage
            .missing()
            .take(LISTED)
            .try_for_each(|path| writeln!(out, "  missing: {}", path.join(" ")))?;
        if all - seen > LISTED {
            writeln!(out, "  and {} more; --json lists them all", all - seen - LISTED)?;
        }
        writeln!(out, "valid inputs that exercise each constraint:")?;
        for (place, title, count) in constraints {
            writeln!(out, "{}", format!("{count:8}  {place}  {}", title.unwrap_or_default()).trim_end())?;
        }
        Ok(())
    }
}
