//! The camera's adapter, over real child processes.

use super::{BufferedCamera, CameraError, CameraSpec, Process, Y4mReader, device};
use dotbench_analysis::vision::{ColourChannel, PixelRect};
use dotbench_input::{Document, Source};
use rstest::rstest;
use std::time::Duration;

fn spec(yaml: &str) -> CameraSpec {
    Document::parse(Source::new("camera", yaml))
        .unwrap()
        .read()
        .unwrap()
}

fn refusal(script: &str) -> String {
    let spec = spec(&serde_json::json!({ "command": ["sh", "-c", script] }).to_string());
    Process::start(&spec)
        .and_then(|process| BufferedCamera::open(Box::new(process)))
        .err()
        .unwrap()
        .to_string()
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
fn a_stream_that_is_no_video_is_refused_with_the_cause(#[case] script: &str, #[case] cause: &str) {
    assert!(refusal(script).contains(cause), "{}", refusal(script));
}

#[test]
fn a_camera_ends_with_its_owner_and_so_do_its_own_children() {
    let folder = tempfile::tempdir().unwrap();
    let script = format!(
        "sleep 600 & echo $! > {}/pid; printf 'YUV4MPEG2 W2 H2 Cmono\\nFRAME\\nabcd'; wait",
        folder.path().display()
    );
    let process = Process::start(&spec(
        &serde_json::json!({ "command": ["sh", "-c", script] }).to_string(),
    ))
    .unwrap();
    let camera = BufferedCamera::open(Box::new(process)).unwrap();
    let stat = format!(
        "/proc/{}/stat",
        std::fs::read_to_string(folder.path().join("pid"))
            .unwrap()
            .trim()
    );
    let runs = || std::fs::read_to_string(&stat).is_ok_and(|stat| !stat.contains(") Z "));
    assert!(runs());
    drop(camera);
    assert!((0..3000).any(|_| {
        std::thread::sleep(Duration::from_millis(10));
        !runs()
    }));
}

#[rstest]
#[ignore = "needs ffmpeg"]
fn ffmpegs_pictures_read_as_the_colour_that_it_was_asked_for(
    #[values(
        "gray", "yuv420p", "yuv422p", "yuv444p", "yuvj420p", "yuvj422p", "yuvj444p"
    )]
    format: &str,
    #[values("64x48", "63x47")] size: &str,
) {
    let line = format!(
        "-loglevel error -f lavfi -i color=0xC86414:size={size},format=rgb24 -frames 2 -pix_fmt {format} -f yuv4mpegpipe -"
    );
    let video = std::process::Command::new("ffmpeg")
        .args(line.split(' '))
        .output()
        .unwrap()
        .stdout;
    let mut stream = Y4mReader::open(&video[..]).unwrap();
    let whole = stream.format.view;
    assert_eq!(
        (
            format!("{}x{}", whole.width, whole.height),
            stream.format.period
        ),
        (size.to_owned(), Duration::from_millis(40))
    );
    let expected = if format == "gray" {
        [121.0; 3]
    } else {
        [200.0, 100.0, 20.0]
    };
    for rect in [
        whole,
        PixelRect {
            left: 10,
            top: 20,
            width: whole.width - 10,
            height: whole.height - 20,
        },
    ] {
        let picture = stream.read_picture().unwrap().cropped(rect);
        let read = [
            ColourChannel::Red,
            ColourChannel::Green,
            ColourChannel::Blue,
        ]
        .map(|channel| picture.channel(channel).mean());
        assert!(
            read.iter()
                .zip(expected)
                .all(|(read, expected)| (read - expected).abs() <= 3.0),
            "{read:?}"
        );
    }
    assert!(matches!(
        stream.read_picture(),
        Err(CameraError::StreamEnded(_))
    ));
}

/// What is set on a device with these controls, which takes this exposure.
fn settings(controls: &str, taken: u32) -> Result<String, String> {
    let mut set = Vec::new();
    let command = device::set_up(
        "/dev/video9",
        &spec("{ device: /dev/video9, size: 1280x720 }"),
        &mut |arguments| {
            set.extend(arguments[1].strip_prefix("--set-ctrl=").map(str::to_owned));
            let line = |name: &str| {
                format!("   {name} 0x009a0901 (int)    : min=0 max=5000 step=1 default=7 value=3\n")
            };
            Ok(Ok(if arguments[1] == "--list-ctrls" {
                controls.split(' ').map(line).collect()
            } else {
                format!("exposure: {taken}\n")
            }))
        },
    );
    assert!(
        command.as_ref().is_ok_and(|words| words
            .join(" ")
            .contains("-video_size 1280x720 -i /dev/video9"))
            || command.is_err()
    );
    command
        .map(|_| set.join(" "))
        .map_err(|error| dotbench_input::ProblemAndRemedy::of(&error).one_line())
}

#[test]
fn a_devices_controls_are_fixed_by_the_names_that_its_kernel_has() {
    assert_eq!(
        settings("gain white_balance_automatic white_balance_temperature auto_exposure exposure_time_absolute", 200)
            .unwrap(),
        "auto_exposure=1 white_balance_automatic=0 exposure_time_absolute=200 gain=7 white_balance_temperature=7"
    );
    assert_eq!(
        settings("exposure_absolute exposure_auto focus_auto", 156).unwrap(),
        "exposure_auto=1 focus_auto=0 exposure_absolute=200"
    );
    assert!(
        settings("gain", 200)
            .unwrap_err()
            .contains("exposure cannot be fixed")
    );
    assert!(
        settings("exposure_absolute", 39)
            .unwrap_err()
            .contains("3.9ms in place of 20ms")
    );
}
