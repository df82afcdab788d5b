//! Progress bars. They draw on standard error, and only if that is a terminal.

use std::io::{IsTerminal, stdout};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use tools::corpus::on_signal;

pub(super) fn bar(total: usize, unit: &'static str) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} {prefix} {msg} ({eta} left)")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(total as u64).with_style(style).with_prefix(unit).with_finish(ProgressFinish::AndClear)
}

/// For work that prints as it goes. If that goes to the terminal it shows the progress itself, and a bar would tear it.
pub(super) fn bar_beside_output(total: usize, unit: &'static str) -> ProgressBar {
    if total < 2 || stdout().is_terminal() { ProgressBar::hidden() } else { bar(total, unit) }
}

pub(super) fn clear_on_signal(bar: &ProgressBar) {
    // A whole handle would keep the bar on the screen when its owner drops it.
    let bar = bar.downgrade();
    on_signal(move || bar.upgrade().iter().for_each(ProgressBar::finish_and_clear));
}
