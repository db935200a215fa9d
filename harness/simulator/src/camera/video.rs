//! The simulated camera's video stream: when each picture is exposed, and when it arrives.
//!
//! The camera runs freely at 30 pictures a second. Picture number `n` begins its exposure `n`
//! periods after time zero, and reaches the host at
//!
//! ```text
//! n × period + readout + exposure + latency
//! ```
//!
//! The host is not told the latency, just as with a real camera. A picture is rendered only when
//! the host reads it, from the socket's history of what was lit, so skipped pictures cost nothing.

use super::renderer::{Exposure, Optics, Renderer};
use crate::{
    bench_state::{BenchState, SharedBenchState},
    faults::BenchFaultKind,
    random::RandomStream,
};
use dotbench_analysis::vision::ChromaSampling;
use dotbench_instruments::camera::{
    CameraError, MAX_QUEUED_FRAMES, TimedPicture, VideoFormat, VideoSource, Y4mReader,
};
use rand::RngExt;
use std::{
    cell::RefCell,
    io::{self, BufReader, Cursor, Read},
    ops::{Range, RangeInclusive},
    rc::Rc,
    time::Duration,
};

/// The time from one picture to the next.
const PICTURE_PERIOD_NS: f64 = 1e9 / 30.0;
/// The range of the rolling shutter's time from the first line to the last: 10 to 30 ms.
const READOUT_RANGE_NS: Range<f64> = 10e6..30e6;
/// The range of the latency, in whole periods.
const LATENCY_RANGE_PERIODS: RangeInclusive<i32> = 1..=4;
/// The latency with the `camera-late` fault. It is 0.67 s, within the second that dotbench allows.
const LATE_LATENCY_PERIODS: i32 = 20;

/// The bytes of one picture in the stream that the reader has not taken yet.
#[derive(Default)]
struct PendingBytes {
    /// The text before the pixels. It is kept apart so that the pixels need not be copied.
    header: Cursor<Vec<u8>>,
    pixels: Cursor<Vec<u8>>,
}

/// Stands for the pipe from a camera's program. The camera writes to one clone, and the reader
/// reads from another.
#[derive(Clone, Default)]
struct Pipe(Rc<RefCell<PendingBytes>>);

impl Pipe {
    /// Replaces whatever the pipe holds.
    fn fill(&self, header: String, pixels: Vec<u8>) {
        self.0.replace(PendingBytes {
            header: Cursor::new(header.into_bytes()),
            pixels: Cursor::new(pixels),
        });
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let PendingBytes { header, pixels } = &mut *self.0.borrow_mut();
        header.chain(pixels).read(buffer)
    }
}

/// The simulated camera, as a source of video.
pub(crate) struct SimulatedCamera {
    state: SharedBenchState,
    renderer: Renderer,
    /// How long each line is exposed.
    exposure_ns: f64,
    /// How much later the last line's exposure begins than the first line's.
    readout_ns: f64,
    /// The time from the end of the last line's exposure until the picture reaches the host.
    latency_ns: f64,
    /// The number of the picture that the host gets next.
    next_number: u64,
    /// The number of the picture that the host last got or skipped.
    previous_number: u64,
    /// The picture that a frozen camera repeats.
    frozen_picture: Option<Vec<u8>>,
    pipe: Pipe,
    /// The real YUV4MPEG2 reader. It is opened on the first picture, which follows the stream's
    /// header.
    reader: Option<Y4mReader<BufReader<Pipe>>>,
}

impl SimulatedCamera {
    /// Starts the camera that the bench's seed selects. The exposure is limited to one period.
    pub(crate) fn new(shared_state: SharedBenchState, exposure: Duration) -> Self {
        let state = shared_state.borrow();
        let mut random = RandomStream::Camera.generator(state.environment.seed);
        let exposure_ns = (exposure.as_nanos() as f64).min(PICTURE_PERIOD_NS);
        let optics = Optics::random(&state, exposure_ns / 1e9, &mut random);
        let readout_ns = random.random_range(READOUT_RANGE_NS);
        let mut latency_periods = random.random_range(LATENCY_RANGE_PERIODS);
        if state.has_fault(BenchFaultKind::CameraLate) {
            latency_periods = LATE_LATENCY_PERIODS;
        }

        let mut camera = Self {
            state: shared_state.clone(),
            renderer: Renderer::new(optics, random),
            exposure_ns,
            readout_ns,
            latency_ns: PICTURE_PERIOD_NS * f64::from(latency_periods),
            next_number: 0,
            previous_number: 0,
            frozen_picture: None,
            pipe: Pipe::default(),
            reader: None,
        };
        camera.discard_queued();
        camera
    }

    /// Returns the simulated time at which the picture with this number reaches the host.
    fn arrival_ns(&self, number: u64) -> f64 {
        number as f64 * PICTURE_PERIOD_NS + self.readout_ns + self.exposure_ns + self.latency_ns
    }

    /// Returns how many pictures have reached the host by a time.
    fn pictures_arrived_by(&self, time_ns: f64) -> u64 {
        // The cast rounds down, and turns a negative count into zero.
        ((time_ns - self.arrival_ns(0)) / PICTURE_PERIOD_NS + 1.0) as u64
    }

    /// Passes over the pictures that the host will never get: those that overflowed its queue, and
    /// those that a stuttering camera drops.
    fn skip_lost_pictures(&mut self, state: &mut BenchState) {
        let oldest_queued = self
            .pictures_arrived_by(state.now_ns)
            .saturating_sub(MAX_QUEUED_FRAMES as u64);
        self.next_number = self.next_number.max(oldest_queued);
        let is_fourth_picture = self.next_number % 4 == 3;
        if is_fourth_picture && state.trigger_fault(BenchFaultKind::CameraStutters) {
            self.next_number += 1;
        }
    }

    /// Returns the pixels of the next picture. A frozen camera keeps them to send again.
    fn capture_pixels(&mut self, state: &mut BenchState) -> Vec<u8> {
        let pixels = match self.frozen_picture.take() {
            Some(pixels) => pixels,
            None => {
                let exposure = Exposure {
                    start_ns: self.next_number as f64 * PICTURE_PERIOD_NS,
                    duration_ns: self.exposure_ns,
                    readout_ns: self.readout_ns,
                };
                self.renderer.render(state, self.next_number, &exposure)
            }
        };
        if state.trigger_fault(BenchFaultKind::CameraFrozen) {
            self.frozen_picture = Some(pixels.clone());
        }
        pixels
    }

    /// Writes one picture to the pipe, as YUV4MPEG2 unless a fault damages the stream.
    fn write_to_pipe(&self, state: &mut BenchState, pixels: Vec<u8>) {
        if state.trigger_fault(BenchFaultKind::CameraDies) {
            self.pipe.fill(String::new(), Vec::new());
        } else if state.trigger_fault(BenchFaultKind::CameraGarbles) {
            self.pipe.fill(String::new(), pixels);
        } else {
            let stream_header = if self.reader.is_none() {
                self.stream_header()
            } else {
                String::new()
            };
            self.pipe.fill(stream_header + "FRAME\n", pixels);
        }
    }

    /// Returns the line that starts a YUV4MPEG2 stream: its size, rate, and format of pixels.
    fn stream_header(&self) -> String {
        let sensor = &self.renderer.sensor;
        let width = sensor.view.width;
        let height = sensor.view.height;
        let sampling = match sensor.format.sampling {
            ChromaSampling::Grey => "mono",
            ChromaSampling::Yuv420 => "420jpeg",
            ChromaSampling::Yuv422 => "422",
            ChromaSampling::Yuv444 => "444",
        };
        let range = if sensor.format.full_range {
            " XCOLORRANGE=FULL"
        } else {
            ""
        };
        format!("YUV4MPEG2 W{width} H{height} F30:1 Ip A1:1 C{sampling}{range}\n")
    }
}

impl VideoSource for SimulatedCamera {
    fn next_picture(&mut self, timeout: Duration) -> Result<Option<TimedPicture>, CameraError> {
        let shared_state = self.state.clone();
        let state = &mut *shared_state.borrow_mut();
        state.begin_call();
        self.skip_lost_pictures(state);

        let deadline_ns = state.now_ns + timeout.as_nanos() as f64;
        let arrival_ns = self.arrival_ns(self.next_number);
        if state.trigger_fault(BenchFaultKind::CameraHangs) || arrival_ns > deadline_ns {
            // The host reads the clock in whole nanoseconds, and must see that its time has run
            // out.
            state.now_ns = deadline_ns.ceil();
            return Ok(None);
        }
        state.now_ns = state.now_ns.max(arrival_ns);

        let pixels = self.capture_pixels(state);
        self.write_to_pipe(state, pixels);
        let reader = match &mut self.reader {
            Some(reader) => reader,
            None => self
                .reader
                .insert(Y4mReader::open(BufReader::new(self.pipe.clone()))?),
        };

        let elapsed_periods = self.next_number - self.previous_number;
        let gap = Duration::from_nanos((elapsed_periods as f64 * PICTURE_PERIOD_NS) as u64);
        self.previous_number = self.next_number;
        self.next_number += 1;
        Ok(Some(TimedPicture {
            picture: reader.read_picture()?,
            gap,
        }))
    }

    fn discard_queued(&mut self) {
        let now_ns = self.state.borrow().now_ns;
        self.next_number = self.next_number.max(self.pictures_arrived_by(now_ns));
        self.previous_number = self.next_number.saturating_sub(1);
    }

    fn format(&self) -> Option<VideoFormat> {
        self.reader.as_ref().map(|reader| reader.format)
    }
}
