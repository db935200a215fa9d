use crate::support::dotbench;
use rstest::rstest;

#[rstest]
fn a_sound_bench_passes_whatever_the_part(
    #[values("", "--part SCDV5540", "--part SCD5583A --modules 3")] arguments: &str,
) {
    dotbench(&format!("doctor --fixture virtual {arguments}")).exits(0).says("the bench is sound (simulated)");
}

#[rstest]
#[case("no-ft232h", "no FT232H is attached")]
#[case("analyser-missing", "No devices found")]
#[case("meter-hangs", "did not answer")]
#[case("wire-dead:sdclk", "SDCLK is dead")]
#[case("wire-dead:load", "LOAD is dead")]
#[case("wire-dead:clksel", "CLKSEL wire")]
#[case("wire-dead:power", "power switch")]
#[case("wires-swapped:sdclk,data", "DATA and SDCLK are swapped")]
#[case("wires-swapped:load,reset", "LOAD and RST are swapped")]
#[case("wires-swapped:reset,clksel", "CLKSEL and RST are swapped")]
#[case("wires-swapped:data,power", "swapped with the power pin")]
#[case("wires-swapped:clksel,power", "CLKSEL and power are swapped")]
#[case("wires-slow", "do not carry words at 5 MHz")]
#[case("probe-loose", "probe")]
#[case("switch-stuck", "flows with the power off")]
#[case("meter-bypassed", "sees no current")]
#[case("meter-reversed", "swap its leads")]
#[case("meter-noisy", "hides a dot")]
#[case("external-clock-dead", "external clock")]
#[case("empty-socket", "no contact")]
fn a_fault_is_named_with_its_remedy(#[case] fault: &str, #[case] words: &str) {
    dotbench(&format!("doctor --fixture virtual --inject {fault}")).exits(3).says(words).says("help: ");
}

#[test]
fn one_visit_reports_every_instrument() {
    dotbench("doctor --fixture virtual --inject no-ft232h meter-garbles")
        .exits(3)
        .says("no FT232H")
        .says("makes no sense");
}
