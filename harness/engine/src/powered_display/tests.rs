//! The powered display refuses whatever would break a rating, however it is asked.
//!
//! The part is rated for 128 dots at 100 %, and has 200.

use super::{ClockInput, PoweredDisplay, StopReason, ratings::RatingViolation};
use dotbench_input::Source;
use dotbench_instruments::{
    BenchError, DisplayLink, Fixture, Instruments, Interrupt, OutputLevels, Timer,
    scpi::ProfileRegistry,
};
use dotbench_model::{
    display::{Control, Frame, Glyph, Panel, WordWrite},
    units::Hertz,
};
use include_dir::Dir;
use std::{cell::RefCell, rc::Rc, time::Duration};

static NO_FILES: Dir<'_> = Dir::new("", &[]);
static NO_PROFILES: ProfileRegistry = ProfileRegistry::new(&NO_FILES, &NO_FILES);

#[derive(Debug, Clone, Copy, PartialEq)]
enum Sent {
    Word,
    Levels(OutputLevels),
    Flush,
}

/// A link that only notes what it is asked to send.
#[derive(Clone, Default)]
struct LoggingLink(Rc<RefCell<Vec<Sent>>>);

impl DisplayLink for LoggingLink {
    fn set_levels(&mut self, levels: OutputLevels) {
        self.0.borrow_mut().push(Sent::Levels(levels));
    }

    fn write_word(&mut self, _module: Option<u8>, _byte: u8) {
        self.0.borrow_mut().push(Sent::Word);
    }

    fn pause(&mut self, _nanoseconds: u32) {}

    fn set_sdclk(&mut self, _max_rate: Hertz) {}

    fn queued_duration(&self) -> Duration {
        Duration::ZERO
    }

    fn flush(&mut self) -> Result<(), BenchError> {
        self.0.borrow_mut().push(Sent::Flush);
        Ok(())
    }
}

struct StoppedTimer;

impl Timer for StoppedTimer {
    fn now(&self) -> Duration {
        Duration::ZERO
    }

    fn sleep(&self, _time: Duration) {}
}

/// Powers a display, does something with it, and returns the result with all that was sent until it
/// was off.
fn with_display(
    action: impl FnOnce(&mut PoweredDisplay<'_>) -> Result<(), StopReason>,
) -> (Option<RatingViolation>, Vec<Sent>) {
    // A fixture has to name an instrument that measures, but these tests never open it.
    let yaml = "ft232h: { sdclk: 1 MHz, pins: { load: AD3, reset: AD4, clksel: AD5 } }\n\
                meter: { address: '127.0.0.1:5025' }";
    let link = LoggingLink::default();
    let mut instruments = Instruments {
        fixture: Fixture::read(Source::new("fixture.yaml", yaml), &NO_PROFILES).unwrap(),
        link: Box::new(link.clone()),
        analyser: None,
        meter: None,
        supply: None,
        camera: None,
        timer: Rc::new(StoppedTimer),
        identities: Default::default(),
    };
    let interrupt = Interrupt::default();
    let panel = Panel::new("SCD5583A".parse().unwrap(), 1);
    let violation =
        match action(&mut PoweredDisplay::power_up(&mut instruments, panel, &interrupt).unwrap()) {
            Ok(()) => None,
            Err(StopReason::Rating(violation)) => Some(violation),
            Err(other) => panic!("unexpected stop: {other:?}"),
        };
    (violation, link.0.take())
}

fn every_dot() -> Frame {
    Frame::filled(Glyph::SOLID, 8)
}

#[test]
fn every_dot_may_be_held_at_half_brightness() {
    let (violation, _) = with_display(|display| {
        display.show(&every_dot(), Control::HALF)?;
        display.flush()
    });
    assert_eq!(violation, None);
}

#[test]
fn a_frame_over_the_rating_is_not_held_and_is_followed_at_once_by_a_reset() {
    let (violation, sent) = with_display(|display| {
        display.show(&every_dot(), Control::FULL)?;
        display.flush()
    });
    assert_eq!(violation, Some(RatingViolation::TooManyDots));
    let last_word = sent.iter().rposition(|sent| *sent == Sent::Word).unwrap();
    assert!(
        matches!(sent[last_word + 1], Sent::Levels(levels) if !levels.reset),
        "{sent:?}"
    );
}

#[test]
fn a_frame_over_the_rating_may_be_passed_through() {
    let (violation, _) = with_display(|display| {
        display.show(&every_dot(), Control::FULL)?;
        display.write([WordWrite::control(Control::HALF)])?;
        display.flush()
    });
    assert_eq!(violation, None);
}

#[test]
fn words_cannot_keep_the_display_over_the_rating() {
    let (violation, sent) = with_display(|display| {
        display.show(&every_dot(), Control::FULL)?;
        display.write(std::iter::repeat_n(
            WordWrite::control(Control::FULL),
            100_000,
        ))
    });
    assert_eq!(violation, Some(RatingViolation::TooManyDots));
    let word_count = sent.iter().filter(|sent| **sent == Sent::Word).count();
    // One word dims the display, and 8 × 6 load the frame. At 1 MHz a word takes 9 µs, so 222 more
    // fit in the 2 ms that an overload may last.
    assert_eq!(word_count, 1 + 48 + 222);
}

#[test]
fn the_clock_of_a_lit_display_is_not_released() {
    let (violation, _) = with_display(|display| {
        display.write([WordWrite::control(Control::LampTest)])?;
        display.set_clock_input(ClockInput::Released)
    });
    assert_eq!(violation, Some(RatingViolation::LitWithoutClock));
}

#[test]
fn no_word_that_lights_a_dot_is_sent_while_the_clock_is_released() {
    let (violation, sent) = with_display(|display| {
        display.set_clock_input(ClockInput::Released)?;
        display.write([WordWrite::control(Control::LampTest)])
    });
    assert_eq!(violation, Some(RatingViolation::LitWithoutClock));
    assert!(!sent.contains(&Sent::Word));
}

#[test]
fn sdclk_stays_within_five_megahertz() {
    assert_eq!(
        with_display(|display| display.set_sdclk(Hertz(5e6))).0,
        None
    );
    assert_eq!(
        with_display(|display| display.set_sdclk(Hertz(6e6))).0,
        Some(RatingViolation::SdclkTooFast(Hertz(6e6)))
    );
}

#[test]
fn the_external_clock_is_driven_only_after_the_display_has_released_the_line() {
    let (violation, sent) = with_display(|display| display.set_clock_input(ClockInput::External));
    assert_eq!(violation, Some(RatingViolation::TwoClocks));
    assert!(
        !sent
            .iter()
            .any(|sent| matches!(sent, Sent::Levels(levels) if levels.external_clock))
    );

    let (violation, _) = with_display(|display| {
        display.set_clock_input(ClockInput::Released)?;
        display.set_clock_input(ClockInput::External)
    });
    assert_eq!(violation, None);
}
