//! `dotbench doctor`, which checks a bench and names what is wrong with it.

use crate::support::{TestFolder, dotbench};
use rstest::rstest;

#[rstest]
fn a_working_bench_passes_with_any_part(
    #[values("", "--part SCDV5540", "--part SCD5583A --modules 3")] arguments: &str,
) {
    dotbench(&format!("doctor --fixture virtual {arguments}"))
        .assert_exit_code(0)
        .assert_prints("the bench is sound (simulated)");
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
fn a_bench_fault_is_named_with_its_remedy(#[case] fault: &str, #[case] expected_text: &str) {
    dotbench(&format!("doctor --fixture virtual --inject {fault}"))
        .assert_exit_code(3)
        .assert_prints(expected_text)
        .assert_prints("help: ");
}

#[test]
fn one_run_reports_every_faulty_instrument() {
    dotbench("doctor --fixture virtual --inject no-ft232h meter-garbles")
        .assert_exit_code(3)
        .assert_prints("no FT232H")
        .assert_prints("makes no sense");
}

/// An FT232H drives AD2 and AD4 high from the moment that it is plugged in.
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
fn a_power_or_clock_enable_on_a_pin_that_idles_high_gets_a_warning(
    #[case] power_pin: &str,
    #[case] external_clock: &str,
    #[case] expects_warning: bool,
    #[values("lint", "doctor --fixture", "run --fixture")] command: &str,
) {
    let pins = format!("load: AD3, reset: AC0, clksel: AD5, {power_pin}");
    let fixture = format!(
        "part: SCD5583A\n\
         ft232h: {{ serial: ABSENT, pins: {{ {pins} }} }}\n\
         meter: {{ address: '127.0.0.1:9' }}\n\
         {external_clock}"
    );
    // The fixture is valid, but its instruments do not exist.
    let expected_code = if command == "lint" { 0 } else { 3 };

    let output = TestFolder::new()
        .with_file("f.yaml", fixture)
        .run(&format!("{command} f.yaml"))
        .assert_exit_code(expected_code);
    assert_eq!(
        output
            .stderr
            .contains("from the moment that USB is plugged in"),
        expects_warning
    );
}

#[test]
fn the_ft232h_is_not_offered_as_an_analyser() {
    let fake_sigrok = "#!/bin/sh\n\
                       echo 'The following devices were found:'\n\
                       echo 'ftdi-la - FTDI Single RS232-HS'\n\
                       echo 'fx2lafw - Saleae Logic'";
    let output = TestFolder::new()
        .with_file("bin/sigrok-cli", fake_sigrok)
        .run_shell_script("chmod +x bin/*; PATH=$PWD/bin:$PATH \"$0\" doctor")
        .assert_exit_code(0)
        .assert_prints("fx2lafw");
    assert!(!output.stdout.contains("ftdi-la"));
}
