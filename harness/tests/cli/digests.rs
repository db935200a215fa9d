//! Pins the digests that a store holds for scenarios, limits and the openings of lots.
//!
//! A record refers to its scenario and its limits by the SHA-256 of their JSON. An opening has a
//! digest of its part, its plan's summary, its scenario's normalised YAML and its changed limits.
//! All of these depend on the exact output of a serialiser. If a new version of one changed a byte,
//! stations on different releases would disagree about whether they opened a lot on the same terms.
//!
//! The expected values were produced by release 0.1.0. Do not update them to make a test pass:
//! restore the output instead.

use crate::support::TestFolder;
use rstest::rstest;
use serde_json::Value;

const PART: &str = "--part SCD5583A";
const PLAN: &str = "--size 1000 --aql 1.0";

/// The smallest scenario that measures anything.
const CLOCK_SCENARIO: &str = "name: Clock
steps: [expect: { clock: running }]
";

/// A scenario that includes one file directly and through another file.
const INCLUDING_SCENARIO: &str = "name: Outer
steps:
  - include: parts/inner.yaml
  - repeat: { times: 2, steps: [include: clock.yaml] }
";

/// The scenario in a subfolder that [`INCLUDING_SCENARIO`] includes.
const INCLUDED_SCENARIO: &str = "name: Inner
steps:
  - clear
  - include: ../clock.yaml
";

/// A scenario with text that YAML must quote, and with a block of lines.
const QUOTING_SCENARIO: &str = r##"# A comment is stored, but is not part of the test.
name: 'It''s "quoted": a \ b'
steps:
  - fill: "#"
  - text: '007'
  - text: "no"
  - frame: |
      ..#..
      ...#.
      #####
      ...#.
      ..#..
  - expect: { clock: running }
"##;

/// A scenario with integers, decimals and an exponent.
const NUMBERS_SCENARIO: &str = "name: Numbers
steps:
  - brightness: 6.6%
  - wait: 1.50 ms
  - repeat: { times: 2, steps: [clear] }
  - expect: { lit: 0, current: { min: 0 mA, max: 1e-2 A } }
  - expect: { clock: { min: 120 kHz, max: 347.0 kHz } }
";

/// A scenario with characters of two, three and four bytes in UTF-8.
const NON_ASCII_SCENARIO: &str = r#"name: Prüfung 検査 🔬
steps:
  - cycle: "/£y%"
  - power_down
  - expect: { current: { max: 100 µA }, clock: stopped }
"#;

/// Limits of each shape: fractions, plain numbers, and one side or both sides of a range.
const CHANGED_LIMITS: &str = "weak_dot: 30%
lost_clocks: 2.5
blank_current: { max: 12.5 mA }
power_down_current: { max: 45 µA }
clock: { min: 150 kHz }
hue: { min: -1.5, max: 2 }
evenness_fall: 0.25
";

/// The digests in a store after a lot was opened and one unit was tested.
struct StoredDigests {
    scenario: String,
    limits: String,
    opening: String,
}

/// Opens a lot with these arguments, tests one unit, and reads the digests from the store.
fn stored_digests(open_arguments: &str) -> StoredDigests {
    let folder = TestFolder::new()
        .with_file("clock.yaml", CLOCK_SCENARIO)
        .with_file("including.yaml", INCLUDING_SCENARIO)
        .with_file("parts/inner.yaml", INCLUDED_SCENARIO)
        .with_file("quoting.yaml", QUOTING_SCENARIO)
        .with_file("numbers.yaml", NUMBERS_SCENARIO)
        .with_file("unicode.yaml", NON_ASCII_SCENARIO)
        .with_file("changed.yaml", CHANGED_LIMITS)
        .with_file("production.yaml", include_str!("format-1/production.yaml"))
        .with_file("limits.yaml", include_str!("format-1/limits.yaml"));
    folder
        .run(&format!("lot open L --store s.db {open_arguments}"))
        .assert_exit_code(0);
    let station = "station --fixture virtual --lot L --store s.db --unattended --json";
    let record = folder
        .run_with_input(station, "A\n")
        .assert_exit_code(0)
        .json();

    let entry: String = folder
        .open_store()
        .query_row("SELECT entry FROM entries", [], |row| row.get(0))
        .unwrap();
    let opening: Value = serde_json::from_str(&entry).unwrap();
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    StoredDigests {
        scenario: text(&record["documents"]["scenario"]),
        limits: text(&record["documents"]["limits"]),
        opening: text(&opening["digest"]),
    }
}

#[rstest]
#[case::includes(
    "including.yaml",
    "f92556c61d8ba89a00641cbc8007026cb660e933b1ee1567996ac457be5bb294",
    "0b767dc21dcdcc70530509742f20b5202e5d8425ecaf3e13a856307f74208431"
)]
#[case::quoting(
    "quoting.yaml",
    "2b32571f112b85c3e8cec2adc4931f4e58fd82570ca5080a859a01ceb8e61c1e",
    "8f96367edcbe3370141d02aabe5b90430d147720a2c6bd91a13931e7d024ff80"
)]
#[case::numbers(
    "numbers.yaml",
    "bc3a08ad4ab459f74165a31a642dde481d9a4d0bf070a24911a60b3097d35c2a",
    "fdc68a4de4e149ac3f24a41da550fc2ff1d23e72117473996135d48b19645851"
)]
#[case::non_ascii_text(
    "unicode.yaml",
    "891dcbe475fc312d5dab6baedc1877968ead99b04b134b58ab0dab894fe3caf5",
    "fa2ffd5af8ee39be9c87fb5f73f283dcce614848c808540b8971faabc505b3bb"
)]
#[case::released_production_scenario(
    "production.yaml",
    "ab1d2a157cb6846fbb8a53271c710abef549712be219987d0f50de685250cc47",
    "3bc57e6c7f38c86cac04089d455a8cfeedc9c70787b3fca4d7185a5cd18cdec9"
)]
fn a_scenario_keeps_its_released_digests(
    #[case] file: &str,
    #[case] scenario_digest: &str,
    #[case] opening_digest: &str,
) {
    let digests = stored_digests(&format!("{PART} {PLAN} --scenario {file}"));
    assert_eq!(digests.scenario, scenario_digest);
    assert_eq!(digests.opening, opening_digest);
}

#[rstest]
#[case::defaults_for_four_digits(
    "--part SCDV5540",
    "94c52947e9679933e1f9e4e5eaa729f6c7051b6a68b979a61a42356756dcf93f",
    "94b3bcb846cc0b53837fa0a8fde81b2f068d8d2c093206838be027e9cf14574f"
)]
#[case::defaults_for_eight_digits(
    "--part SCD5583A",
    "0e38378543394368cb6e4d9a8909f32258502eb07c5d59e1b30a1e41251b8144",
    "4477462f01740435879243d0916fdc243c275f7c5bae2911a9e980995456dfe8"
)]
#[case::defaults_for_ten_digits(
    "--part SCD55103A",
    "cf37045ff4fcaa97c5504d4da4967276c4faa82c1a49fa8460687cce0f6a6885",
    "67ae0939c7f0bf73eb2d25d4b1e252ce2405a7516edb72c9ab80f7ebd8105cbe"
)]
#[case::changed_by_a_user(
    "--part SCD5583A --limits changed.yaml",
    "aa133912ba3b8762e2b9f92d00fb29b6762edd013f672443d31b2485233a8711",
    "a4d71dfc9b4364a4a9968998721758778cb3c78173b7b6067c821cc1a53e2b9a"
)]
#[case::learned_by_the_first_release(
    "--part SCD5583A --limits limits.yaml",
    "746e6b5a7b0eb3051fd7a292d14b26a4875692cda49faeb425472ef936d2fea7",
    "a207f298000ae2379ce13e9fe5e6ac9da30ff4309f34f831184e04f1cfc036ef"
)]
fn limits_keep_their_released_digests(
    #[case] arguments: &str,
    #[case] limits_digest: &str,
    #[case] opening_digest: &str,
) {
    let digests = stored_digests(&format!("{arguments} {PLAN} --scenario clock.yaml"));
    assert_eq!(digests.limits, limits_digest);
    assert_eq!(digests.opening, opening_digest);
}

#[rstest]
#[case::tightened_at_a_special_level(
    "--size 5000 --aql 0.65 --level S-3 --inspection tightened",
    "86ea5fbfc66c840ca33d6573c3a7803cc72e2d0ffc0114081cfe9c9e4a169558"
)]
#[case::zero_acceptance(
    "--defect-rate 5%",
    "4f3825923b12caa131a758e6378bc15bc6689655d3ac682b7df5e232c0741c0d"
)]
#[case::zero_acceptance_with_fractions(
    "--size 4000 --defect-rate 0.25% --confidence 99.5%",
    "a85573549daa070eaf1933e9761806fc2e7b7bf1f418c5ad7216406ff2e42451"
)]
fn a_plan_keeps_its_released_digest(#[case] plan: &str, #[case] opening_digest: &str) {
    let digests = stored_digests(&format!("{PART} {plan} --scenario clock.yaml"));
    assert_eq!(digests.opening, opening_digest);
}
