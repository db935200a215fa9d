//! The events that a run sends to its caller's sink.

use super::*;
use dotbench_analysis::outcome::Check;
use dotbench_engine::{
    event::{Event, EventKind, EventSink, Measurement},
    run::{Answer, Operator, Question, RunContext},
};
use dotbench_instruments::Interrupt;
use std::time::Duration;

#[derive(Default)]
struct Collector {
    times: Vec<Duration>,
    checks: Vec<Check>,
    currents: Vec<f64>,
}

impl EventSink for Collector {
    fn emit(&mut self, event: &Event<'_>) {
        self.times.push(event.at);
        match &event.kind {
            EventKind::Checked(check) => self.checks.push((*check).clone()),
            EventKind::Measured(Measurement::Current(sample)) => self.currents.push(sample.amps.0),
            _ => {}
        }
    }
}

struct AnswersYes;

impl Operator for AnswersYes {
    fn ask(&mut self, _question: &Question<'_>) -> bool {
        true
    }

    fn answer(&mut self, _wait: Duration) -> Answer {
        Answer::Yes
    }
}

fn collect(yaml: &str, faults: &[&str]) -> (Outcome, Collector) {
    let mut collector = Collector::default();
    let context = RunContext {
        operator: &mut AnswersYes,
        events: &mut collector,
        interrupt: &Interrupt::default(),
    };
    let bench = VirtualBench::new(setup(faults));
    let mut connection = BenchBuilder::new(BenchKind::Virtual, full_fixture(), bench).build();
    let outcome = connection.run(&job(yaml), context);
    (outcome, collector)
}

#[rstest::rstest]
fn a_sink_sees_every_check_of_the_outcome_in_order(
    #[values(&[], &["dot-open:1,2,3"])] faults: &[&str],
) {
    let (outcome, collector) = collect(PRODUCTION, faults);
    let in_outcome: Vec<&Check> = outcome.checks().collect();
    assert!(in_outcome.len() > 10);
    assert_eq!(
        serde_json::json!(collector.checks),
        serde_json::json!(in_outcome)
    );
}

#[test]
fn events_carry_the_time_since_power_up() {
    let (outcome, collector) = collect(
        "steps: [text: AB, wait: 3 s, expect: { current: model }]",
        &[],
    );
    assert!(collector.times.is_sorted());
    assert!(collector.times[0] < Duration::from_secs(1));
    let last = collector.times.last().unwrap().as_secs_f64();
    assert!((3.0..=outcome.bench_seconds).contains(&last), "{last}");
    assert_eq!(
        collector.currents,
        [outcome.scenarios[0].checks[0].value.unwrap()]
    );
}
