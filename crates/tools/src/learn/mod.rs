//! Learns constraints from a grammar and samples, and from a judge if there is one.
//!
//! Nothing is kept merely because it holds on the valid samples. A constraint must also explain something: inputs
//! that the judge rejects, or a regularity that chance does not.

mod samples;

mod catalogue;

mod candidates;

mod judge;
mod known;
mod lab;
mod maker;

mod chance;
mod refine;
mod report;
mod scoping;
mod trial;

use std::io;

pub use catalogue::{Pattern, read as read_catalogue};
pub use judge::{Judge, Signs};
pub use known::Known;
use report::Rate;

use engine::base::Source;
use engine::parse::Effort;
use engine::spec::{Spec, SpecError};
use lab::Lab;
use report::Evidence;
use samples::{Reader, Samples, Size};
use scoping::Scoping;

pub struct Input {
    pub name: String,
    pub bytes: Vec<u8>,
}

pub struct Lesson {
    pub known: Known,
    /// Fields that are compressed streams are to become layers.
    pub finds_layers: bool,
    pub patterns: Vec<Pattern>,
    pub valid: Vec<Input>,
    pub invalid: Vec<Input>,
    pub seed: u64,
}

pub struct Learned {
    /// The constraint file.
    pub text: String,
    /// Of its constraints, by rank.
    pub titles: Vec<String>,
    /// What it rests on, in sentences.
    pub summary: Vec<String>,
}

/// What happens during a run.
pub enum Event {
    /// A sample is left out, or a pattern is cut short.
    Warning(String),
    /// The result needs these rules beside the grammar.
    Layers(String),
    /// The samples have been read. This is the first line of the summary.
    Begun(String),
    /// What the judge is now being asked about.
    Stage(&'static str),
    /// The result, should the run end here.
    Interim(Learned),
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Spec(#[from] SpecError),
    #[error(transparent)]
    Judge(#[from] io::Error),
    #[error("{0}")]
    Pattern(String),
    #[error("no sample parses with this grammar")]
    NothingParses,
    #[error(
        "the command accepts none of the valid samples; see --exit-code, --accept, --reject and --timeout"
    )]
    NothingAccepted,
    #[error("a constraint that was learned cannot be used")]
    Internal,
}

pub fn learn(
    lesson: &Lesson,
    mut judge: Option<&mut Judge<'_>>,
    notify: &dyn Fn(Event),
) -> Result<Learned, Error> {
    let warn = &|cause| notify(Event::Warning(cause));
    let bare = lesson.known.with([])?;
    let mut valid: Vec<&Input> = lesson.valid.iter().collect();
    valid.sort_by_key(|input| (input.bytes.len(), &input.bytes));
    valid.dedup_by_key(|input| &input.bytes);
    if let Some(judge) = &mut judge {
        drop_rejected(&mut valid, judge, warn)?;
    }
    valid.retain(|input| parses(&bare, input, warn));
    let mut known = lesson.known.clone();
    let (mut directions, mut reader, mut samples) = read(&bare, &valid, warn)?;
    if lesson.finds_layers {
        let layers = known::layers(&reader.syntax, &samples.valid)?;
        if !layers.is_empty() {
            known.grammars.push(Source::new("the learned layers", &layers));
            (directions, reader, samples) = read(&known.with([])?, &valid, &|_| ())?;
            notify(Event::Layers(layers));
        }
    }
    // One that does not parse is ruled out already.
    let invalid = lesson.invalid.iter().filter_map(|input| reader.read(&input.bytes, 0, Effort::QUICK));
    invalid.for_each(|sample| samples.add(sample, false));
    let (given, invalid) = (samples.given, samples.invalid.len());
    let mut lab = Lab::new(lesson, &known, reader, samples, directions, notify)?;
    let mut summary = vec![format!("Samples: {given} valid, {} invalid.", lesson.invalid.len())];
    notify(Event::Begun(summary[0].clone()));
    let evidence = match judge {
        Some(judge) => {
            let size = lab.survey.size();
            lab.pool.is_sparing = size != Size::Small;
            let scoping = Scoping::find(&mut lab, judge)?;
            notify(Event::Stage("trying the catalogue"));
            summary.extend(refine::refine(&mut lab, judge, scoping, size)?.summary(judge));
            Evidence::Judge
        }
        None => {
            summary.extend(chance::caveat(given));
            Evidence::Chance(chance::weigh(&mut lab)?)
        }
    };
    let open = lab.pool.left_open(None, &lab.samples).partition_point(|&id| id < invalid);
    summary.extend((open > 0).then(|| format!("{open} of the invalid samples keep every constraint.")));
    let mut cut_short: Vec<usize> = lab.pool.cut_short.iter().copied().collect();
    cut_short.sort_unstable();
    for pattern in cut_short {
        warn(format!(
            "the pattern at {} has too many fillings to try them all",
            lesson.patterns[pattern].place
        ));
    }
    summary.push(format!("Candidates: {} tried, {} kept.", lab.pool.made, lab.pool.chosen.len()));
    let (text, titles) = report::write(&mut lab, &evidence, &summary);
    Ok(Learned { text, titles, summary })
}

/// The lengths that the samples are parsed by, a reader that uses them, and the samples.
fn read(
    bare: &Spec,
    valid: &[&Input],
    warn: &dyn Fn(String),
) -> Result<(Vec<String>, Reader, Samples), Error> {
    // A spec that states lengths is taken to state all that parsing needs.
    let directions = match bare.language().plan.directs() {
        true => Vec::new(),
        false => {
            samples::directions(bare.spelled_out(), &valid.iter().map(|it| &*it.bytes).collect::<Vec<_>>())
        }
    };
    let mut reader =
        Reader::under(bare.spelled_out(), &bare.sources().constraints, &directions).ok_or(Error::Internal)?;
    let mut samples = Samples::default();
    for input in valid {
        match reader.read(&input.bytes, samples.valid.len(), Effort::THOROUGH) {
            Some(sample) => samples.add(sample, true),
            None => warn(format!(
                "{} is left out: it does not parse with the lengths that fit the others",
                input.name
            )),
        }
    }
    samples.given = samples.valid.len();
    if samples.given == 0 {
        return Err(Error::NothingParses);
    }
    Ok((directions, reader, samples))
}

fn parses(bare: &Spec, input: &Input, warn: &dyn Fn(String)) -> bool {
    let fault = bare.check(&input.bytes).err().filter(|it| it.kind() != engine::spec::InvalidKind::Undecided);
    fault.map(|fault| warn(format!("{} is left out: {fault}", input.name))).is_none()
}

/// One sample that is not valid would refute what is true. A third of the runs go to this at most.
fn drop_rejected(valid: &mut Vec<&Input>, judge: &mut Judge<'_>, warn: &dyn Fn(String)) -> Result<(), Error> {
    let inputs: Vec<&[u8]> = valid.iter().take(judge.runs_left() / 3).map(|it| &*it.bytes).collect();
    let mut verdicts = Vec::new();
    for batch in inputs.chunks(32) {
        verdicts.extend(judge.verdicts(batch)?);
        if !verdicts.contains(&Some(true)) {
            return Err(Error::NothingAccepted);
        }
    }
    if verdicts.contains(&Some(false)) && valid.len() > inputs.len() {
        warn(format!(
            "the {} largest samples are left out: no runs are left to judge them",
            valid.len() - inputs.len()
        ));
        valid.truncate(inputs.len());
    }
    let mut verdicts = verdicts.into_iter();
    valid.retain(|input| {
        let is_rejected = verdicts.next() == Some(Some(false));
        is_rejected.then(|| warn(format!("{} is left out: the command rejects it", input.name))).is_none()
    });
    Ok(())
}
