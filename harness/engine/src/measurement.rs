//! What steps measure, and which of it is kept for later steps and for the diagnosis.
//!
//! Some steps depend on earlier ones: `expect` predicts the current from `calibrate`, and reads a
//! frame back from where an earlier scan found the dots. They share no mutable state. A step
//! reports each [`Measurement`], [`MeasurementLog::add`] alone decides what is kept, and later
//! steps can only read the log.

use crate::powered_display::optical::OpticalScan;
use dotbench_analysis::{
    Calibration, DotScanResult,
    light::LightAssessment,
    outcome::{Characterisation, Check, DotMap},
    reading::{ClockReading, CurrentSample},
    vision::CameraFault,
};
use dotbench_model::units::Volts;
use std::{rc::Rc, time::Duration};

/// One result of a step's work on a bench, from a single reading to a whole scan.
#[non_exhaustive]
pub enum Measurement {
    /// One reading of the supply current.
    Current(CurrentSample),
    /// One reading of CLK I/O.
    Clock(ClockReading),
    /// The supply is at this voltage. Every scenario begins with this measurement.
    Supply(Volts),
    /// The result of `calibrate`, which is `None` if the unit failed its blank or its full current.
    Calibration(Option<Calibration>),
    /// The result of a `scan_dots` step.
    DotScan(DotScanResult),
    /// The result of a full dot scan that was added to explain what the camera saw.
    FollowUpDotScan(DotScanResult),
    /// The figures of a unit that was characterised.
    Characterisation {
        /// The unit's currents, clock and spread.
        figures: Box<Characterisation>,
        /// The current of each dot.
        dot_currents: DotMap,
    },
    /// The camera has found the dots, but their light was not judged.
    DotsLocated(Box<OpticalScan>),
    /// The camera has measured the light of every dot.
    LightScan {
        /// Where the dots are, and how bright.
        scan: Box<OpticalScan>,
        /// The checks and findings that follow from the scan.
        assessment: Box<LightAssessment>,
    },
    /// The camera saw a frame other than the reference model's.
    WrongFrameSeen,
    /// The camera could not make out the display.
    CameraFault(CameraFault),
    /// The operator took this long to answer a question.
    OperatorResponseTime(Duration),
}

/// The measurements of one unit that later steps or the diagnosis need.
#[derive(Default)]
pub(crate) struct MeasurementLog {
    /// The calibration that is valid in the present scenario, at the present supply voltage.
    pub(crate) calibration: Option<Rc<Calibration>>,
    /// The dot scan that the diagnosis uses.
    pub(crate) dot_scan: Option<DotScanResult>,
    /// The figures of a characterised unit.
    pub(crate) characterisation: Option<Box<Characterisation>>,
    /// The current of each dot of a characterised unit.
    pub(crate) dot_currents: Option<DotMap>,
    /// Where the camera found the dots.
    pub(crate) optical_scan: Option<Rc<OpticalScan>>,
    /// The judgement of `optical_scan`, if it was a light scan.
    pub(crate) light: Option<LightAssessment>,
    /// Whether the camera saw any frame other than the reference model's.
    pub(crate) wrong_frame_seen: bool,
    /// Why the camera could not make out the display. The diagnosis decides whether the unit
    /// explains that.
    pub(crate) camera_fault: Option<CameraFault>,
    /// The time spent waiting for the operator, which does not count as the bench's time.
    pub(crate) operator_time: Duration,
    /// Whether any step has failed a check on this unit.
    pub(crate) has_failed: bool,
}

impl MeasurementLog {
    /// Notes whether a step's check failed.
    pub(crate) fn add_check(&mut self, check: &Check) {
        self.has_failed |= check.failed();
    }

    /// Keeps what is needed of a measurement.
    ///
    /// When a scan is repeated, the first one that found a fault is kept, so that a later clean
    /// scan cannot hide the fault. If none found one, the last is kept.
    pub(crate) fn add(&mut self, measurement: Measurement) {
        match measurement {
            Measurement::Current(_) | Measurement::Clock(_) => {}
            Measurement::Supply(_) => self.calibration = None,
            Measurement::Calibration(calibration) => self.calibration = calibration.map(Rc::new),
            Measurement::DotScan(scan) => {
                let earlier_found_fault = self
                    .dot_scan
                    .as_ref()
                    .is_some_and(|earlier| !earlier.findings.is_empty());
                if !earlier_found_fault {
                    self.dot_scan = Some(scan);
                }
            }
            // A follow-up runs only when there is no full scan yet, so it is the better evidence.
            Measurement::FollowUpDotScan(scan) => self.dot_scan = Some(scan),
            Measurement::Characterisation {
                figures,
                dot_currents,
            } => {
                self.characterisation = Some(figures);
                self.dot_currents = Some(dot_currents);
            }
            Measurement::DotsLocated(scan) => self.optical_scan = Some(scan.into()),
            Measurement::LightScan { scan, assessment } => {
                let earlier_found_fault =
                    self.light.as_ref().is_some_and(|earlier| !earlier.passed());
                if !earlier_found_fault {
                    self.optical_scan = Some(scan.into());
                    self.light = Some(*assessment);
                }
            }
            Measurement::WrongFrameSeen => self.wrong_frame_seen = true,
            Measurement::CameraFault(fault) => self.camera_fault = Some(fault),
            Measurement::OperatorResponseTime(time) => self.operator_time += time,
        }
    }
}
