//! Tests of the camera's driver and transport, with real child processes.

use super::{
    BufferedCamera, CameraError, CameraProcess, CameraSpec, Y4mReader, device::prepare_device,
    v4l2::V4l2Reply,
};
use crate::{Camera, Opened};
use dotbench_analysis::vision::{ColourChannel, PixelRect};
use dotbench_input::{Document, Source};
use rstest::rstest;
use std::time::{Duration, Instant};

fn parse_spec(yaml: &str) -> CameraSpec {
    Document::parse(Source::new("camera", yaml))
        .unwrap()
        .read()
        .unwrap()
}

/// Opens a camera whose program is this shell script.
fn open_script(script: &str) -> Result<Opened<Box<dyn Camera>>, CameraError> {
    let spec = parse_spec(&serde_json::json!({ "command": ["sh", "-c", script] }).to_string());
    BufferedCamera::start(Box::new(CameraProcess::start(&spec)?))
}

#[rstest]
#[case(
    "echo no device at {exposure_us} >&2; exit 1",
    "has stopped: no device at 20000"
)]
#[case("echo hello; sleep 60", "not YUV4MPEG2")]
#[case("cat /dev/zero", "not YUV4MPEG2")]
#[case("echo YUV4MPEG2 W4 H4 C420p10; sleep 60", "pixel format")]
#[case("echo YUV4MPEG2 W0 H4; sleep 60", "not YUV4MPEG2")]
#[case("echo YUV4MPEG2 W60000 H60000; sleep 60", "over the limit")]
#[case("echo YUV4MPEG2 W4294967296 H4294967296; sleep 60", "over the limit")]
#[case("echo YUV4MPEG2 W4 H4; echo FRAME; echo half", "has stopped")]
#[case("echo YUV4MPEG2 W4 H4; echo GARBAGE; sleep 60", "not YUV4MPEG2")]
fn a_stream_that_is_not_video_is_refused_with_the_reason(
    #[case] script: &str,
    #[case] expected: &str,
) {
    let error = open_script(script).err().unwrap();
    assert!(error.to_string().contains(expected), "{error}");
}

#[test]
fn dropping_a_camera_kills_the_processes_that_its_program_started() {
    let folder = tempfile::tempdir().unwrap();
    let pid_file = folder.path().join("pid");
    let script = format!(
        "sleep 600 & echo $! > {}; printf 'YUV4MPEG2 W2 H2 Cmono\\nFRAME\\nabcd'; wait",
        pid_file.display()
    );
    let camera = open_script(&script).unwrap();
    let stat_file = format!(
        "/proc/{}/stat",
        std::fs::read_to_string(pid_file).unwrap().trim()
    );
    // State Z is a process that has ended but has not been reaped.
    let sleep_is_running =
        || std::fs::read_to_string(&stat_file).is_ok_and(|stat| !stat.contains(") Z "));
    assert!(sleep_is_running());

    drop(camera);

    let deadline = Instant::now() + Duration::from_secs(30);
    while sleep_is_running() {
        assert!(Instant::now() < deadline, "the process is still running");
        std::thread::sleep(Duration::from_millis(10));
    }
}

#[rstest]
#[ignore = "needs ffmpeg"]
fn pictures_from_ffmpeg_have_the_colour_that_it_was_asked_for(
    #[values(
        "gray", "yuv420p", "yuv422p", "yuv444p", "yuvj420p", "yuvj422p", "yuvj444p"
    )]
    pixel_format: &str,
    #[values("64x48", "63x47")] size: &str,
) {
    let arguments = format!(
        "-loglevel error -f lavfi -i color=0xC86414:size={size},format=rgb24 -frames 2 \
         -pix_fmt {pixel_format} -f yuv4mpegpipe -"
    );
    let video = std::process::Command::new("ffmpeg")
        .args(arguments.split(' '))
        .output()
        .unwrap()
        .stdout;
    let mut reader = Y4mReader::open(&video[..]).unwrap();
    let whole = reader.format.view;
    assert_eq!(format!("{}x{}", whole.width, whole.height), size);
    // The default rate of ffmpeg's `color` source is 25 frames a second.
    assert_eq!(reader.format.period, Duration::from_millis(40));

    // 0xC86414 is (200, 100, 20). Its luma is 0.299 × 200 + 0.587 × 100 + 0.114 × 20 = 121.
    let expected = if pixel_format == "gray" {
        [121.0; 3]
    } else {
        [200.0, 100.0, 20.0]
    };
    let corner = PixelRect {
        left: 10,
        top: 20,
        width: whole.width - 10,
        height: whole.height - 20,
    };
    for rect in [whole, corner] {
        let picture = reader.read_picture().unwrap().cropped(rect);
        for (channel, expected) in [
            ColourChannel::Red,
            ColourChannel::Green,
            ColourChannel::Blue,
        ]
        .into_iter()
        .zip(expected)
        {
            let mean = picture.channel(channel).mean();
            assert!((mean - expected).abs() <= 3.0, "{mean} is not {expected}");
        }
    }
    assert!(matches!(
        reader.read_picture(),
        Err(CameraError::StreamEnded(_))
    ));
}

/// Prepares a mock V4L2 device, and returns the settings that were sent to it, in order.
///
/// The device has the controls in `control_names`, each with a default of 7. It reports an exposure
/// of `reported_exposure`, in units of 100 µs.
fn settings_sent(control_names: &str, reported_exposure: u32) -> Result<String, CameraError> {
    let mut control_list = String::new();
    for name in control_names.split(' ') {
        control_list +=
            &format!("   {name} 0x009a0901 (int)    : min=0 max=5000 step=1 default=7 value=3\n");
    }
    let mut settings = Vec::new();
    let mut mock_v4l2_ctl = |arguments: &[String]| {
        let action = &arguments[1];
        if let Some(setting) = action.strip_prefix("--set-ctrl=") {
            settings.push(setting.to_owned());
        }
        if action == "--list-ctrls" {
            return Ok(V4l2Reply::Output(control_list.clone()));
        }
        Ok(V4l2Reply::Output(format!(
            "exposure: {reported_exposure}\n"
        )))
    };
    let spec = parse_spec("{ device: /dev/video9, size: 1280x720 }");
    let command = prepare_device("/dev/video9", &spec, &mut mock_v4l2_ctl)?;
    assert!(
        command
            .join(" ")
            .contains("-video_size 1280x720 -i /dev/video9")
    );
    Ok(settings.join(" "))
}

#[test]
fn controls_are_set_by_their_names_in_a_newer_kernel() {
    let controls = "gain white_balance_automatic white_balance_temperature auto_exposure exposure_time_absolute";
    assert_eq!(
        settings_sent(controls, 200).unwrap(),
        "auto_exposure=1 white_balance_automatic=0 exposure_time_absolute=200 gain=7 white_balance_temperature=7"
    );
}

#[test]
fn controls_are_set_by_their_names_in_an_older_kernel() {
    assert_eq!(
        settings_sent("exposure_absolute exposure_auto focus_auto", 156).unwrap(),
        "exposure_auto=1 focus_auto=0 exposure_absolute=200"
    );
}

#[test]
fn a_device_with_no_exposure_control_is_refused() {
    let error = settings_sent("gain", 200).unwrap_err();
    assert!(
        error.to_string().contains("exposure cannot be fixed"),
        "{error}"
    );
}

#[test]
fn a_device_whose_exposure_is_far_from_the_requested_one_is_refused() {
    let error = settings_sent("exposure_absolute", 39).unwrap_err();
    assert!(
        error.to_string().contains("3.9ms in place of 20ms"),
        "{error}"
    );
}
