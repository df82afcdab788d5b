//! The parses that a filled chart holds, one after another.
//!
//! A parse is the list of links that it took wherever there were several; the next one counts that list up
//! like an odometer. A parse that derives a node from itself is left out, so there are finitely many.

use super::chart::{Chart, Dot, Link, NONE};
use super::{Ending, Task};
use crate::grammar::Item;
use crate::tree::Parsed;

enum Job {
    /// Start the node for a finished entry.
    Enter(u32),
    /// Go on with the children that lie before the entry's dot.
    Children(u32),
    Exit {
        node: usize,
        entry: u32,
    },
}

pub(super) struct Forest<'a> {
    task: Task<'a>,
    chart: &'a Chart,
    /// The option taken and the number of options, at each fork.
    forks: Vec<(usize, usize)>,
    forks_passed: usize,
    started: bool,
    on_path: Vec<bool>,
    jobs: Vec<Job>,
    nodes: Vec<Parsed>,
}

impl<'a> Forest<'a> {
    pub fn new(task: Task<'a>, chart: &'a Chart) -> Self {
        let on_path = vec![false; chart.entries.len()];
        Self {
            task,
            chart,
            forks: Vec::new(),
            forks_passed: 0,
            started: false,
            on_path,
            jobs: Vec::new(),
            nodes: Vec::new(),
        }
    }

    /// In post-order.
    pub fn nodes(&self) -> &[Parsed] {
        &self.nodes
    }

    pub fn next_parse(&mut self, steps: &mut usize) -> Ending {
        loop {
            if std::mem::replace(&mut self.started, true) && !self.count_up() {
                return if self.chart.pruned && !self.chart.roots.is_empty() {
                    Ending::OutOfSteps
                } else {
                    Ending::Exhausted
                };
            }
            if *steps == 0 || !self.chart.meter.spend(20 + 4 * self.nodes.len()) {
                return Ending::OutOfSteps;
            }
            let found = self.extract().is_some();
            // The caller's work on each parse is paid for here.
            *steps = steps.saturating_sub(200 + 20 * self.nodes.len());
            if found {
                self.nodes.reverse();
                return Ending::Stopped;
            }
        }
    }

    fn count_up(&mut self) -> bool {
        while let Some((taken, options)) = self.forks.pop() {
            if taken + 1 < options {
                self.forks.push((taken + 1, options));
                return true;
            }
        }
        false
    }

    fn fork<T>(&mut self, mut options: impl Iterator<Item = T> + Clone) -> Option<T> {
        let count = options.clone().count();
        if count < 2 {
            return options.next();
        }
        if self.forks_passed == self.forks.len() {
            self.forks.push((0, count));
        }
        self.forks_passed += 1;
        options.nth(self.forks[self.forks_passed - 1].0)
    }

    fn dot(&self, entry: u32) -> &'a Dot {
        &self.task.syntax.dots.all[self.chart.entries[entry as usize].dot as usize]
    }

    /// Builds the nodes from the root down and from right to left.
    fn extract(&mut self) -> Option<()> {
        while let Some(job) = self.jobs.pop() {
            if let Job::Exit { entry, .. } = job {
                self.set_on_path(entry, false);
            }
        }
        self.nodes.clear();
        self.forks_passed = 0;
        let entries = &self.chart.entries;
        let root = *self.fork(self.chart.roots.iter().filter(|&&root| !entries[root as usize].outranked))?;
        self.jobs.push(if self.task.syntax[self.task.symbol].token {
            Job::Children(root)
        } else {
            Job::Enter(root)
        });
        while let Some(job) = self.jobs.pop() {
            match job {
                Job::Enter(entry) if self.on_path[entry as usize] => return None,
                Job::Enter(entry) => {
                    self.open(entry, entries[entry as usize].at, entry);
                    self.jobs.push(Job::Children(entry));
                }
                Job::Children(entry) => self.step_back(entry)?,
                Job::Exit { node, entry } => {
                    self.nodes[node].size = (self.nodes.len() - node) as u32;
                    self.set_on_path(entry, false);
                }
            }
        }
        Some(())
    }

    fn set_on_path(&mut self, entry: u32, on: bool) {
        if entry != NONE {
            self.on_path[entry as usize] = on;
        }
    }

    fn open(&mut self, like: u32, end: u32, entry: u32) {
        let (dot, origin) = (self.dot(like), self.chart.entries[like as usize].origin);
        self.set_on_path(entry, true);
        self.jobs.push(Job::Exit { node: self.nodes.len(), entry });
        self.nodes.push(Parsed::new(dot.symbol, dot.alt.into(), origin as usize..end as usize, 1));
    }

    fn step_back(&mut self, entry: u32) -> Option<()> {
        if self.dot(entry).at_start {
            return Some(());
        }
        let Chart { entries, links, waits, .. } = self.chart;
        let end = entries[entry as usize].at;
        let all = std::iter::successors(links.get(entries[entry as usize].link as usize), |link| {
            links.get(link.next as usize)
        });
        let &Link { before, child, leaps, .. } =
            self.fork(all.filter(|link| link.child == NONE || !entries[link.child as usize].outranked))?;
        self.jobs.push(Job::Children(before));
        if child == NONE {
            if let Some(Item::Rule(token)) = self.dot(before).next {
                self.nodes.push(Parsed::new(token, 0, entries[before as usize].at as usize..end as usize, 1));
            }
            return Some(());
        }
        if leaps {
            let waiting_for =
                |&below: &u32| Some(waits[&(entries[below as usize].origin, self.dot(below).symbol)].waiting);
            let chain = std::iter::successors(waiting_for(&child), waiting_for)
                .take_while(|&waiting| waiting != before);
            // These all end here too, though the chart has no finished entry for them.
            for waiting in chain.collect::<Vec<_>>().into_iter().rev() {
                self.open(waiting, end, NONE);
                self.jobs.push(Job::Children(waiting));
            }
        }
        self.jobs.push(Job::Enter(child));
        Some(())
    }
}
