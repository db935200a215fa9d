//! Prints the measured figures, and checks them against their targets.

/// Prints each figure as it is measured, and remembers whether any has missed its target.
#[derive(Default)]
pub(crate) struct Scorecard {
    has_missed_a_target: bool,
}

impl Scorecard {
    /// Returns whether any figure so far has missed its target.
    pub(crate) fn has_missed_a_target(&self) -> bool {
        self.has_missed_a_target
    }

    /// Prints a figure that has no target, to three decimal places.
    pub(crate) fn report(&self, label: &str, value: f64, unit: &str) {
        println!("  {label}: {} {unit}", (value * 1000.0).round() / 1000.0);
    }

    /// Prints a figure that must not exceed `maximum`.
    pub(crate) fn expect_at_most(&mut self, label: &str, value: f64, maximum: f64, unit: &str) {
        let result = self.record(value <= maximum);
        self.report(
            label,
            value,
            &format!("{unit} (at most {maximum}: {result})"),
        );
    }

    /// Prints a figure that must reach `minimum`.
    pub(crate) fn expect_at_least(&mut self, label: &str, value: f64, minimum: f64, unit: &str) {
        let result = self.record(value >= minimum);
        self.report(
            label,
            value,
            &format!("{unit} (at least {minimum}: {result})"),
        );
    }

    /// Prints how many times as long a job takes with ten times the input.
    ///
    /// Linear growth gives at most 10. The target is 11, to allow for noise in the timing.
    pub(crate) fn expect_linear_growth(&mut self, label: &str, time_ratio: f64) {
        self.expect_at_most(label, time_ratio, 11.0, "times as long");
    }

    /// Notes whether a target was met, and returns the word to print for that.
    fn record(&mut self, is_met: bool) -> &'static str {
        self.has_missed_a_target |= !is_met;
        if is_met { "met" } else { "MISSED" }
    }
}
