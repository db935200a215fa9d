use crate::support::{Folder, dotbench};
use rstest::rstest;

#[rstest]
fn a_sound_bench_passes_whatever_the_part(
    #[values("", "--part SCDV5540", "--part SCD5583A --modules 3")] arguments: &str,
) {
    dotbench(&format!("doctor --fixture virtual {arguments}"))
        .exits(0)
        .says("the bench is sound (simulated)");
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
#[case("analyser-noisy", "there is noise")]
#[case("probe-loose", "probe")]
#[case("switch-stuck", "flows with the power off")]
#[case("meter-bypassed", "sees no current")]
#[case("meter-reversed", "swap its leads")]
#[case("meter-noisy", "hides a dot")]
#[case("external-clock-dead", "external clock")]
#[case("empty-socket", "no contact")]
fn a_fault_is_named_with_its_remedy(#[case] fault: &str, #[case] words: &str) {
    dotbench(&format!("doctor --fixture virtual --inject {fault}"))
        .exits(3)
        .says(words)
        .says("help: ");
}

#[test]
fn one_visit_reports_every_instrument() {
    dotbench("doctor --fixture virtual --inject no-ft232h meter-garbles")
        .exits(3)
        .says("no FT232H")
        .says("makes no sense");
}

#[rstest]
#[case("power: AD2", "", true)]
#[case(
    "power: AD6",
    "external_clock: { enable: AD4, frequency: 200 kHz }",
    true
)]
#[case(
    "power: AD6",
    "external_clock: { enable: AD7, frequency: 200 kHz }",
    false
)]
fn a_line_that_is_on_from_plugging_in_gets_a_warning(
    #[case] power: &str,
    #[case] clock: &str,
    #[case] warned: bool,
    #[values("lint", "doctor --fixture", "run --fixture")] command: &str,
) {
    let pins = format!("load: AD3, reset: AC0, clksel: AD5, {power}");
    let fixture = format!(
        "part: SCD5583A\nft232h: {{ serial: ABSENT, pins: {{ {pins} }} }}\nmeter: {{ address: '127.0.0.1:9' }}\n{clock}"
    );
    let ran = Folder::new()
        .with("f.yaml", fixture)
        .run(&format!("{command} f.yaml"))
        .exits(if command == "lint" { 0 } else { 3 });
    assert_eq!(
        ran.err.contains("from the moment that USB is plugged in"),
        warned
    );
}

#[test]
fn the_ft232h_is_not_offered_as_an_analyser() {
    let script = "#!/bin/sh\necho 'The following devices were found:'; echo 'ftdi-la - FTDI Single RS232-HS'; echo 'fx2lafw - Saleae Logic'";
    let ran = Folder::new()
        .with("bin/sigrok-cli", script)
        .shell("chmod +x bin/*; PATH=$PWD/bin:$PATH \"$0\" doctor");
    assert!(!ran.exits(0).says("fx2lafw").out.contains("ftdi-la"));
}
