//! A real camera, as a child process that writes video to a pipe.
//!
//! A background thread reads the pipe continuously. If it did not, frames would wait in the pipe,
//! and would later be taken for pictures of what the display shows now.

use super::{device::prepare_device, v4l2::run_v4l2_ctl, y4m_reader::Y4mReader};
use crate::{
    child::ChildProcess,
    error::CameraError,
    fixture::CameraSpec,
    roles::VideoFormat,
    transports::{TimedPicture, VideoSource},
};
use dotbench_analysis::vision::Picture;
use std::{
    collections::VecDeque,
    io::{BufReader, Read},
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

/// How many frames may wait to be taken. When the queue is full, the oldest is dropped. This is an
/// engineering choice that covers a delay of a quarter of a second at 30 frames a second.
pub const MAX_QUEUED_FRAMES: usize = 8;

/// How long to wait for the program to exit after its stream ends, so as to quote its error.
const EXIT_TIMEOUT: Duration = Duration::from_millis(500);

/// A camera's program, and the frames that it has sent.
pub(crate) struct CameraProcess {
    child: ChildProcess,
    queue: Arc<FrameQueue>,
    /// When the last frame that was taken or discarded arrived.
    last_arrival: Instant,
}

/// The queue between the reading thread and the [`CameraProcess`].
#[derive(Default)]
struct FrameQueue {
    state: Mutex<QueueState>,
    /// Signalled when a frame or an error is added.
    changed: Condvar,
}

#[derive(Default)]
struct QueueState {
    /// The stream's format, once its first frame has arrived.
    format: Option<VideoFormat>,
    /// The frames that have not been taken, oldest first.
    frames: VecDeque<QueuedFrame>,
    /// The error that ended the reading thread, until it has been reported.
    error: Option<CameraError>,
}

struct QueuedFrame {
    picture: Picture,
    arrived_at: Instant,
}

impl FrameQueue {
    fn lock(&self) -> MutexGuard<'_, QueueState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits up to `timeout` for a frame or an error, and returns the locked state.
    fn wait(&self, timeout: Duration) -> MutexGuard<'_, QueueState> {
        let is_empty = |state: &mut QueueState| state.frames.is_empty() && state.error.is_none();
        let result = self
            .changed
            .wait_timeout_while(self.lock(), timeout, is_empty);
        let (state, _timed_out) = result.unwrap_or_else(PoisonError::into_inner);
        state
    }

    /// Queues frames from `pipe` until the stream ends or is invalid, and then queues that error.
    fn fill_from(&self, pipe: impl Read) {
        if let Err(error) = self.read_frames(pipe) {
            self.lock().error = Some(error);
            self.changed.notify_one();
        }
    }

    fn read_frames(&self, pipe: impl Read) -> Result<(), CameraError> {
        let mut reader = Y4mReader::open(BufReader::new(pipe))?;
        loop {
            let picture = reader.read_picture()?;
            let mut state = self.lock();
            state.format = Some(reader.format);
            if state.frames.len() == MAX_QUEUED_FRAMES {
                state.frames.pop_front();
            }
            state.frames.push_back(QueuedFrame {
                picture,
                arrived_at: Instant::now(),
            });
            self.changed.notify_one();
        }
    }
}

impl CameraProcess {
    /// Starts the camera's program, and the thread that reads it. The thread ends with the program.
    pub(crate) fn start(spec: &CameraSpec) -> Result<Self, CameraError> {
        let command = streaming_command(spec)?;
        let (program, arguments) = command
            .split_first()
            .expect("a validated command names a program");
        let (child, pipe) = ChildProcess::start(program.as_ref(), arguments).map_err(|cause| {
            CameraError::CannotStart {
                program: program.clone(),
                cause,
            }
        })?;
        let queue = Arc::new(FrameQueue::default());
        let thread_queue = queue.clone();
        std::thread::spawn(move || thread_queue.fill_from(pipe));
        Ok(Self {
            child,
            queue,
            last_arrival: Instant::now(),
        })
    }

    /// Replaces "the stream has ended" with the program's own error, if it exits and gives one.
    fn explain(&mut self, error: CameraError) -> CameraError {
        // The reading thread has already reached the end of the program's standard output.
        let stdout_is_closed = || true;
        if matches!(error, CameraError::StreamEnded(_))
            && let Some(exit) = self.child.wait(EXIT_TIMEOUT, stdout_is_closed)
        {
            return CameraError::StreamEnded(exit.reason());
        }
        error
    }
}

impl VideoSource for CameraProcess {
    fn next_picture(&mut self, timeout: Duration) -> Result<Option<TimedPicture>, CameraError> {
        let mut state = self.queue.wait(timeout);
        let error = state.error.take();
        let frame = state.frames.pop_front();
        drop(state);

        // An error is reported at once, even if frames from before it are still queued.
        if let Some(error) = error {
            return Err(self.explain(error));
        }
        let Some(frame) = frame else { return Ok(None) };
        let gap = frame.arrived_at - self.last_arrival;
        self.last_arrival = frame.arrived_at;
        Ok(Some(TimedPicture {
            picture: frame.picture,
            gap,
        }))
    }

    fn discard_queued(&mut self) {
        let mut state = self.queue.lock();
        if let Some(newest) = state.frames.back() {
            self.last_arrival = newest.arrived_at;
        }
        state.frames.clear();
    }

    fn format(&self) -> Option<VideoFormat> {
        self.queue.lock().format
    }
}

/// Returns the program that streams the camera, and its arguments. A `device` is set up first.
fn streaming_command(spec: &CameraSpec) -> Result<Vec<String>, CameraError> {
    if let Some(command) = &spec.command {
        let exposure_us = spec.exposure().as_micros().to_string();
        return Ok(command
            .iter()
            .map(|word| word.replace("{exposure_us}", &exposure_us))
            .collect());
    }
    let device = spec
        .device
        .as_ref()
        .expect("a validated camera has a command or a device");
    prepare_device(device, spec, &mut run_v4l2_ctl)
}
