//! How many of a campaign's seeds fit the spec.

use engine::mutate::Standing;

/// The seeds, by [`Standing`].
#[derive(Default)]
pub(super) struct Census([usize; 4]);

impl Census {
    pub fn add(&mut self, standing: Standing) {
        self.0[standing as usize] += 1;
    }

    /// `all` is the number of seeds, if only some were counted.
    pub fn report(&self, all: Option<usize>) {
        let [valid, repaired, unparsable, skipped] = self.0;
        let counted: usize = self.0.iter().sum();
        let of_all = all.filter(|&all| all > counted).map(|all| format!(" of {all}")).unwrap_or_default();
        let rest = if skipped > 0 { format!(", {skipped} past a limit") } else { String::new() };
        eprintln!(
            "\npleach: {counted}{of_all} seeds: {valid} valid, {repaired} repaired, {unparsable} unparsable{rest}"
        );
        if valid == 0 && counted > 0 {
            eprintln!("pleach: no seed is valid; `pleach check` says why");
        }
    }
}
