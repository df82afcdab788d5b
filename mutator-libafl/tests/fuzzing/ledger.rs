//! The example, as a user runs it: LibAFL's broker on a free port of the loopback, and two clients.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, thread};

const RUNS: u64 = 2_000;
/// Only so that a process whose peer has died does not hang the tests.
const PATIENCE: Duration = Duration::from_secs(300);

/// Ended and reaped when dropped.
struct Process(Child);

impl Process {
    fn start(arguments: &str, stderr: Stdio) -> Self {
        let example = env::current_exe().unwrap().parent().unwrap().with_file_name("examples/ledger");
        assert!(example.exists(), "{} is missing: run `cargo test` without `--test`", example.display());
        let mut command = Command::new(example);
        Self(
            command.args(arguments.split_whitespace()).stdout(Stdio::piped()).stderr(stderr).spawn().unwrap(),
        )
    }

    fn output(mut self) -> String {
        let start = Instant::now();
        while self.0.try_wait().unwrap().is_none() {
            assert!(start.elapsed() < PATIENCE, "a process of the example hangs");
            thread::sleep(Duration::from_millis(10));
        }
        let mut output = String::new();
        self.0.stdout.take().unwrap().read_to_string(&mut output).unwrap();
        assert!(self.0.wait().unwrap().success(), "{output}");
        output
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

struct Broker {
    process: Process,
    port: u16,
}

impl Broker {
    fn for_clients(clients: usize) -> Self {
        let (mut process, mut line) =
            (Process::start(&format!("broker {clients}"), Stdio::null()), String::new());
        BufReader::new(process.0.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        Self { process, port: line.trim().parse().unwrap() }
    }

    fn client(&self, seed: u64, runs: u64, without: &str) -> Process {
        Process::start(&format!("client {} {seed} {runs} {without}", self.port), Stdio::inherit())
    }

    /// It ends by itself when its last client has left.
    fn wait(self) {
        self.process.output();
    }
}

fn values<'a>(report: &'a str, label: &'a str) -> impl Iterator<Item = &'a str> {
    report.lines().filter_map(move |line| line.strip_prefix(label)?.strip_prefix(": "))
}

fn count(report: &str, label: &str) -> u64 {
    values(report, label).next().unwrap().parse().unwrap()
}

#[test]
fn one_client_finds_the_bug_through_operands_and_the_other_gets_its_finds() {
    let broker = Broker::for_clients(2);
    // One after the other, since a bound on runs cannot wait for a peer. The broker keeps finds for late clients.
    let first = broker.client(1, RUNS, "").output();
    let second = broker.client(2, RUNS, "--no-operands").output();
    broker.wait();

    assert!(values(&first, "bug").any(|bug| bug.contains("refund 48271*")), "{first}");
    // Only operands tell of this word.
    let is_shared = |find| values(&second, "kept").any(|kept| kept == find);
    assert!(values(&first, "kept").filter(|kept| kept.contains("refund ")).any(is_shared), "{first}{second}");
    assert!(count(&second, "imported") > 0, "{second}");
}

#[test]
fn without_operands_or_without_pleach_ten_times_the_runs_find_no_bug() {
    let broker = Broker::for_clients(2);
    let clients = [broker.client(1, 10 * RUNS, "--no-operands"), broker.client(1, 10 * RUNS, "--no-pleach")];
    for report in clients.map(Process::output) {
        assert!(count(&report, "runs") >= 10 * RUNS && values(&report, "bug").count() == 0, "{report}");
    }
    broker.wait();
}
