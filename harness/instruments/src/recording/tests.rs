//! Tests of the recording format. The lines here are written out, as a released version wrote them.

use super::{CallLog, Logged, RecordingBytes};
use crate::{
    error::{BenchError, ScpiRole, UsbError},
    profile::Handshake,
    transports::Transports,
};
use flate2::{Compression, read::GzDecoder, write::GzEncoder};
use serde_json::json;
use std::{
    io::{Read, Write},
    time::Duration,
};

/// Returns a log that replays these lines, and transports that use it.
fn replay(lines: &[&str]) -> (CallLog, impl Transports) {
    let mut file = GzEncoder::new(Vec::new(), Compression::default());
    writeln!(file, "{{}}\n{}\n{{\"ending\":null}}", lines.join("\n")).unwrap();
    let recording = RecordingBytes::parse(file.finish().unwrap()).unwrap();
    let log = CallLog::play(&recording.bytes);
    (log.clone(), Logged::<Box<dyn Transports>>::new(log, None))
}

#[test]
fn a_port_and_the_clock_replay_from_the_released_format() {
    let (log, transports) = replay(&[
        r#"{"to":"meter","call":"open","reply":"TCPIP::127.0.0.1::5025::SOCKET"}"#,
        r#"{"to":"meter","call":"set up 9600 DtrDsr"}"#,
        r#"{"to":"meter","call":"send READ?\n"}"#,
        r#"{"now":20000000}"#,
        r#"{"to":"meter","call":"receive","reply":"0.1\u00ff\n"}"#,
    ]);
    let mut port = transports
        .open_port(ScpiRole::Meter, &"127.0.0.1:5025".parse().unwrap(), 9600)
        .unwrap();
    port.set_up(9600, Handshake::DtrDsr).unwrap();
    port.send(b"READ?\n").unwrap();
    assert_eq!(transports.timer().now(), Duration::from_millis(20));
    let mut buffer = [0; 16];
    let count = port.receive(&mut buffer, Duration::ZERO).unwrap();
    assert_eq!(&buffer[..count], b"0.1\xff\n");
    assert!(log.replay_mismatch().is_none());
}

#[test]
fn a_replayed_error_has_its_problem_and_its_remedy() {
    let (_, transports) = replay(&[r#"{"to":"FT232H","call":"open","error":"it broke\nfix it"}"#]);
    let error = transports.open_ft232h(None).err().unwrap();
    assert_eq!(error.to_string(), "it broke");
    assert_eq!(error.remedy().as_deref(), Some("fix it"));
}

#[test]
fn an_error_is_recorded_as_one_string_with_its_remedy_on_the_last_line() {
    let log = CallLog::record(&json!({}));
    let error = BenchError::from(UsbError::PinStuck("AD3".parse().unwrap()));
    log.exchange::<(), _>("FT232H", "open".to_owned(), || Err(error))
        .unwrap_err();
    let mut text = String::new();
    GzDecoder::new(&log.finish(json!(null))[..])
        .read_to_string(&mut text)
        .unwrap();
    let expected = r#"{"to":"FT232H","call":"open","error":"the FT232H's pin AD3 does not follow what is driven\nlook for a short on that line"}"#;
    assert_eq!(
        text.lines().collect::<Vec<_>>(),
        ["{}", expected, r#"{"ending":null}"#]
    );
}

#[test]
fn no_call_is_answered_after_one_that_does_not_match() {
    let (log, _) = replay(&[
        r#"{"to":"operator","call":"first","reply":1}"#,
        r#"{"to":"operator","call":"second","reply":2}"#,
    ]);
    assert_eq!(
        log.exchange_value("operator", "another".to_owned(), || 0),
        None
    );
    assert_eq!(
        log.exchange_value("operator", "second".to_owned(), || 0),
        None
    );
    assert!(
        log.replay_mismatch()
            .unwrap()
            .to_string()
            .contains("asks of the operator")
    );
}
