//! The states that a scenario expects a capture to show.

use dotbench_analysis::expectation::ExpectedClock;
use dotbench_capture::result::State;
use dotbench_engine::scenario::ExpectedState;
use dotbench_model::display::Mode;

/// A current or a clock is not on the bus, so it stands for the state that would give it.
pub(super) fn expected(state: ExpectedState) -> State {
    let ExpectedState { expect, shown, .. } = state;
    let by_current = expect.current.is_some();
    let by_clock = expect.clock.map(|clock| match clock {
        ExpectedClock::Stopped => Mode::PowerDown,
        _ if shown.control.mode() == Mode::LampTest => Mode::LampTest,
        _ => Mode::Normal,
    });
    State {
        frame: expect
            .frame
            .clone()
            .or((expect.seen || (by_current && expect.text.is_none())).then_some(shown.frame)),
        text: expect.text.clone(),
        lit: expect.lit,
        mode: expect
            .mode
            .or(by_clock)
            .or(by_current.then_some(shown.control.mode())),
        brightness: expect
            .brightness
            .or(by_current.then_some(shown.control.percent())),
    }
}
