//! Sets the controls of a Linux (V4L2) camera, through the program `v4l2-ctl`.

use crate::{
    child::ChildProcess, error::CameraError, fixture::CameraSpec, system::CameraControlError,
};
use std::time::Duration;

const PROGRAM: &str = "v4l2-ctl";
/// How long one run of the program may take. It is an engineering choice.
const PROGRAM_TIMEOUT: Duration = Duration::from_secs(3);
/// The unit in which V4L2 counts the exposure.
const EXPOSURE_UNIT: Duration = Duration::from_micros(100);
/// The names of the exposure control, in newer kernels and then in older ones.
const EXPOSURE_NAMES: [&str; 2] = ["exposure_time_absolute", "exposure_absolute"];

/// A control by which the camera adjusts itself.
struct AutomaticControl {
    /// The name of the setting in error messages.
    label: &'static str,
    /// The control's names in V4L2, in newer kernels and then in older ones.
    names: &'static [&'static str],
    /// The value that turns the adjustment off.
    off_value: u32,
}

const AUTOMATIC_CONTROLS: [AutomaticControl; 6] = [
    // This control is a menu, in which 1 means manual exposure.
    AutomaticControl {
        label: "exposure",
        names: &["auto_exposure", "exposure_auto"],
        off_value: 1,
    },
    AutomaticControl {
        label: "rate",
        names: &["exposure_dynamic_framerate", "exposure_auto_priority"],
        off_value: 0,
    },
    AutomaticControl {
        label: "gain",
        names: &["gain_automatic", "auto_gain"],
        off_value: 0,
    },
    AutomaticControl {
        label: "white balance",
        names: &["white_balance_automatic", "white_balance_temperature_auto"],
        off_value: 0,
    },
    AutomaticControl {
        label: "focus",
        names: &["focus_automatic_continuous", "focus_auto"],
        off_value: 0,
    },
    AutomaticControl {
        label: "backlight compensation",
        names: &["backlight_compensation"],
        off_value: 0,
    },
];

/// The outcome of a run of `v4l2-ctl` that could be started.
pub(super) enum V4l2Reply {
    /// The program succeeded, and printed this.
    Output(String),
    /// The program failed, for this reason.
    Failure(String),
}

/// A function that runs `v4l2-ctl` with some arguments: [`run_v4l2_ctl`], or a mock in a test.
pub(super) type V4l2Ctl<'a> = &'a mut dyn FnMut(&[String]) -> Result<V4l2Reply, CameraError>;

/// Runs the real `v4l2-ctl`.
pub(super) fn run_v4l2_ctl(arguments: &[String]) -> Result<V4l2Reply, CameraError> {
    let output =
        ChildProcess::run(PROGRAM.as_ref(), arguments, PROGRAM_TIMEOUT).map_err(|cause| {
            CameraError::CannotStart {
                program: PROGRAM.to_owned(),
                cause,
            }
        })?;
    Ok(match output {
        Some(output) if output.exit.status.success() => V4l2Reply::Output(output.stdout),
        Some(output) => V4l2Reply::Failure(output.exit.reason()),
        None => V4l2Reply::Failure(format!("{PROGRAM} did not finish")),
    })
}

/// Turns the automatic controls off, and sets the exposure, the gain and the white balance.
///
/// Returns the exposure that the camera then reports, or `None` if that cannot be parsed.
pub(super) fn set_controls(
    path: &str,
    spec: &CameraSpec,
    v4l2_ctl: V4l2Ctl<'_>,
) -> Result<Option<Duration>, CameraError> {
    let mut device = Device { path, v4l2_ctl };
    let controls = ControlList(device.run("exposure", "--list-ctrls".to_owned())?);
    let Some(exposure_name) = controls.first_present(&EXPOSURE_NAMES) else {
        return Err(CameraControlError::new("exposure", "it has no such control").into());
    };

    // These come first, because a camera refuses a value while its automatic control is on.
    for control in &AUTOMATIC_CONTROLS {
        if let Some(name) = controls.first_present(control.names) {
            device.set(control.label, name, control.off_value)?;
        }
    }

    let exposure_units = spec.exposure().div_duration_f64(EXPOSURE_UNIT).round() as u32;
    device.set("exposure", exposure_name, exposure_units)?;

    // The values that the automatic controls left behind would differ from one run to the next.
    if let Some(gain) = spec.gain.or(controls.default_value("gain")) {
        device.set("gain", "gain", gain)?;
    }
    if let Some(temperature) = controls.default_value("white_balance_temperature") {
        device.set("white balance", "white_balance_temperature", temperature)?;
    }

    let actual_units = device.get("exposure", exposure_name)?;
    Ok(actual_units.map(|units| EXPOSURE_UNIT * units))
}

/// One camera, as `v4l2-ctl` reaches it. In each method, `label` names the setting in an error.
struct Device<'a, 'b> {
    path: &'a str,
    v4l2_ctl: V4l2Ctl<'b>,
}

impl Device<'_, '_> {
    fn run(&mut self, label: &'static str, argument: String) -> Result<String, CameraError> {
        match (self.v4l2_ctl)(&[format!("--device={}", self.path), argument])? {
            V4l2Reply::Output(output) => Ok(output),
            V4l2Reply::Failure(reason) => Err(CameraControlError::new(label, reason).into()),
        }
    }

    fn set(&mut self, label: &'static str, name: &str, value: u32) -> Result<(), CameraError> {
        self.run(label, format!("--set-ctrl={name}={value}"))?;
        Ok(())
    }

    /// Reads a control, whose value is printed as `name: value`.
    fn get(&mut self, label: &'static str, name: &str) -> Result<Option<u32>, CameraError> {
        let output = self.run(label, format!("--get-ctrl={name}"))?;
        Ok(output
            .split_whitespace()
            .next_back()
            .and_then(|value| value.parse().ok()))
    }
}

/// The output of `v4l2-ctl --list-ctrls`, which has a line like this for each control:
///
/// ```text
/// gain 0x00980913 (int) : min=0 max=255 step=1 default=64 value=9
/// ```
struct ControlList(String);

impl ControlList {
    fn line_for(&self, name: &str) -> Option<&str> {
        self.0
            .lines()
            .find(|line| line.split_whitespace().next() == Some(name))
    }

    /// Returns the first of `names` that is a control of this camera.
    fn first_present(&self, names: &[&'static str]) -> Option<&'static str> {
        names
            .iter()
            .copied()
            .find(|name| self.line_for(name).is_some())
    }

    fn default_value(&self, name: &str) -> Option<u32> {
        self.line_for(name)?
            .split_whitespace()
            .find_map(|word| word.strip_prefix("default=")?.parse().ok())
    }
}
