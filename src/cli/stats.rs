//! `stats`.

use std::io::{self, Write, stdout};
use std::path::PathBuf;

use clap::Args;
use console::{Alignment, measure_text_width, pad_str, style};

use super::failure::{Failure, Outcome};
use engine::base::shown;
use engine::mutate::Lane;
use tools::corpus::{Campaign, Counts, Finds, Instance, advice};

#[derive(Args)]
pub(super) struct Stats {
    /// The output folder of afl-fuzz or of one instance; for libFuzzer, the value of PLEACH_STATS or its folder
    #[arg(value_name = "OUT_DIR")]
    path: PathBuf,
}

type Row = Vec<String>;

impl Stats {
    pub fn run(self) -> Outcome {
        let shown = shown(&self.path);
        let campaign = Campaign::read(&self.path).map_err(Failure::io(format!("read {shown}")))?;
        if campaign.instances.is_empty() {
            return Err(Failure::usage(format!(
                "{shown} holds no campaign: give the -o folder of afl-fuzz, or the PLEACH_STATS of libFuzzer"
            )));
        }
        let (mut out, all) = (stdout().lock(), &campaign.instances);
        let count = |wanted: fn(&Instance) -> bool| all.iter().filter(|it| wanted(it)).count();
        let (running, with_pleach) = (count(|it| it.running), count(Instance::uses_pleach));
        let plural = if all.len() == 1 { "" } else { "s" };
        writeln!(out, "{} instance{plural}: {running} running, {with_pleach} with Pleach", all.len())?;
        for rows in [
            instances(&campaign),
            origins(all),
            lanes(all),
            operators(&campaign),
            counters(&campaign.counters()),
        ] {
            write_table(&mut out, &rows)?;
        }
        for warning in advice(&campaign) {
            writeln!(out, "\n{}: {warning}", style("warning").yellow().bold())?;
        }
        Ok(())
    }
}

/// How the instances' values make the campaign's.
type Total = fn(u64, u64) -> u64;
const SUM: Total = u64::saturating_add;
/// For what the instances share, such as time and coverage.
const MOST: Total = u64::max;

type Column = (&'static str, fn(&Instance) -> Option<u64>, Total, fn(u64) -> String);

const COLUMNS: &[Column] = &[
    ("time", |it| it.number("run_time"), MOST, duration),
    ("execs", |it| it.number("execs_done"), SUM, grouped),
    ("execs/s", |it| it.number("execs_per_sec"), SUM, grouped),
    ("edges", |it| it.number("edges_found"), MOST, grouped),
    ("finds", |it| Some(it.finds.as_ref()?[0].own()), SUM, grouped),
    ("crashes", |it| Some(it.finds.as_ref()?[1].own()), SUM, grouped),
    ("hangs", |it| Some(it.finds.as_ref()?[2].own()), SUM, grouped),
    ("mutants", |it| it.counters.find("emitted"), SUM, grouped),
];

fn instances(campaign: &Campaign) -> Vec<Row> {
    let all = &campaign.instances;
    let mut rows: Vec<Row> = vec![vec!["instance".into(), "state".into()]];
    rows.extend(
        all.iter().map(|it| vec![it.name.clone(), if it.running { "running" } else { "ended" }.into()]),
    );
    rows.extend((all.len() > 1).then(|| vec!["all".into(), String::new()]));
    for (title, value, total, format) in COLUMNS {
        let Some(whole) = all.iter().filter_map(value).reduce(total) else { continue };
        let cells = all.iter().map(value).chain([Some(whole)]).map(|value| value.map_or("-".into(), format));
        rows.iter_mut()
            .zip([title.to_string()].into_iter().chain(cells))
            .for_each(|(row, cell)| row.push(cell));
    }
    rows
}

/// Who made what AFL++ saved, where that is known. Copies from other instances would count twice, so they are left out.
fn origins(all: &[Instance]) -> Vec<Row> {
    let mut rows = vec![["saved", "by Pleach", "by AFL++", "Pleach's share"].map(String::from).into()];
    for (index, name) in ["finds", "crashes", "hangs"].into_iter().enumerate() {
        let sum = |of: fn(&Finds) -> u64| all.iter().flat_map(|it| &it.finds).map(|it| of(&it[index])).sum();
        let (own, host): (u64, u64) = (sum(|it| it.by_pleach), sum(|it| it.by_host));
        if sum(|it| it.uncredited) == 0
            && let Some(share) = (100 * own).checked_div(own + host)
        {
            rows.push(vec![name.into(), grouped(own), grouped(host), format!("{share}%")]);
        }
    }
    rows
}

/// The mix of the instances that have one: each lane's mean share now, and all its finds.
fn lanes(all: &[Instance]) -> Vec<Row> {
    let mut rows = vec![["mutants", "share", "finds"].map(String::from).into()];
    for lane in Lane::ALL {
        let [shares, finds] = lane_counters(lane)
            .map(|name| all.iter().filter_map(|it| it.counters.find(&name)).collect::<Vec<_>>());
        let sum = |counts: &[u64]| counts.iter().copied().fold(0, SUM);
        if let Some(share) = sum(&shares).checked_div(shares.len() as u64) {
            rows.push(vec![lane.name().into(), format!("{share}%"), grouped(sum(&finds))]);
        }
    }
    rows
}

fn lane_counters(lane: Lane) -> [String; 2] {
    ["share", "finds"].map(|what| format!("{}_{what}", lane.name()))
}

/// Those that were tried, the most fruitful first.
fn operators(campaign: &Campaign) -> Vec<Row> {
    let (mut operators, mut columns) = (campaign.operators(), Counts::default());
    operators.retain(|(_, row)| row.0.iter().any(|column| column.1 > 0));
    operators.sort_by_key(|(_, row)| std::cmp::Reverse((row.get("kept"), row.get("emitted"))));
    operators.iter().flat_map(|(_, row)| &row.0).for_each(|(column, count)| columns.add(column, *count));
    // The first release did not know which mutants libFuzzer kept.
    let is_told = campaign.instances.iter().any(|it| it.finds.is_some());
    columns.0.retain(|(column, total)| is_told || column != "kept" || *total > 0);
    let titles = || columns.0.iter().map(|column| column.0.clone());
    let row = |(name, row): &(&str, Counts)| {
        [name.to_string()].into_iter().chain(titles().map(|column| grouped(row.get(&column)))).collect()
    };
    [["operator".into()].into_iter().chain(titles()).collect()]
        .into_iter()
        .chain(operators.iter().map(row))
        .collect()
}

fn counters(sums: &Counts) -> Vec<Row> {
    let of_lanes = Lane::ALL.map(lane_counters).concat();
    let rows = sums
        .0
        .iter()
        .filter(|(name, _)| !of_lanes.contains(name))
        .map(|(name, count)| vec![name.clone(), grouped(*count)]);
    [vec!["counter".into(), "total".into()]].into_iter().chain(rows).collect()
}

/// The first row has the titles; a table with no other is left out. Any cell may come from a file.
fn write_table(out: &mut impl Write, rows: &[Row]) -> io::Result<()> {
    if rows.len() < 2 {
        return Ok(());
    }
    let rows: Vec<Row> = rows.iter().map(|row| row.iter().map(shown).collect()).collect();
    let width = |column: usize| rows.iter().map(|row| measure_text_width(&row[column])).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
    for (number, row) in rows.iter().enumerate() {
        let cells = row.iter().enumerate().map(|(column, cell)| {
            pad_str(cell, widths[column], if column == 0 { Alignment::Left } else { Alignment::Right }, None)
        });
        let line = cells.collect::<Vec<_>>().join("  ");
        if number == 0 {
            writeln!(out, "\n{}", style(line).bold())?
        } else {
            writeln!(out, "{}", line.trim_end())?
        }
    }
    Ok(())
}

fn grouped(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

fn duration(seconds: u64) -> String {
    format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}
