//! A camera's program. A thread reads all that it sends, since a picture that waits in a pipe grows stale.

use super::{
    CameraError, CameraSpec, MAX_QUEUED_FRAMES, VideoFormat, VideoSource, Y4mReader, device, v4l2,
};
use crate::child::Child;
use dotbench_analysis::vision::Picture;
use std::{
    collections::VecDeque,
    io::{BufReader, Read},
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

/// For a program whose stream has ended to say why.
const LAST_WORDS: Duration = Duration::from_millis(500);

#[derive(Default)]
struct Arrivals {
    format: Option<VideoFormat>,
    waiting: VecDeque<(Picture, Instant)>,
    end: Option<CameraError>,
}

#[derive(Default)]
struct Shared(Mutex<Arrivals>, Condvar);

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Arrivals> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn read(&self, pipe: impl Read) -> Result<(), CameraError> {
        let mut stream = Y4mReader::open(BufReader::new(pipe))?;
        loop {
            let (picture, arrivals) = (stream.read_picture()?, &mut *self.lock());
            arrivals.format = Some(stream.format);
            arrivals
                .waiting
                .drain(..(arrivals.waiting.len() + 1).saturating_sub(MAX_QUEUED_FRAMES));
            arrivals.waiting.push_back((picture, Instant::now()));
            self.1.notify_one();
        }
    }
}

pub(crate) struct Process {
    child: Child,
    shared: Arc<Shared>,
    last_arrival: Instant,
}

impl Process {
    pub(crate) fn start(spec: &CameraSpec) -> Result<Self, CameraError> {
        let exposure = spec.exposure().as_micros().to_string();
        let words = match (&spec.command, &spec.device) {
            (None, Some(device)) => device::set_up(device, spec, &mut v4l2::control)?,
            (command, _) => command
                .iter()
                .flatten()
                .map(|word| word.replace("{exposure_us}", &exposure))
                .collect(),
        };
        let (child, pipe) = Child::start(words[0].as_ref(), &words[1..])
            .map_err(|error| CameraError::Start(words[0].clone(), error))?;
        let shared = Arc::new(Shared::default());
        let reader = shared.clone();
        std::thread::spawn(move || {
            let end = reader.read(pipe).err();
            reader.lock().end = end;
            reader.1.notify_one();
        });
        Ok(Self {
            child,
            shared,
            last_arrival: Instant::now(),
        })
    }
}

impl VideoSource for Process {
    fn next(&mut self, wait: Duration) -> Result<Option<(Picture, Duration)>, CameraError> {
        let is_idle =
            |arrivals: &mut Arrivals| arrivals.waiting.is_empty() && arrivals.end.is_none();
        let (mut arrivals, _) = self
            .shared
            .1
            .wait_timeout_while(self.shared.lock(), wait, is_idle)
            .unwrap_or_else(PoisonError::into_inner);
        match (arrivals.end.take(), arrivals.waiting.pop_front()) {
            (Some(CameraError::StreamEnded(cause)), _) => Err(CameraError::StreamEnded(
                self.child
                    .wait(LAST_WORDS, || true)
                    .map_or(cause, |ended| ended.cause()),
            )),
            (Some(error), _) => Err(error),
            (None, next) => Ok(next.map(|(picture, at)| {
                (picture, at - std::mem::replace(&mut self.last_arrival, at))
            })),
        }
    }

    fn skip(&mut self) {
        self.last_arrival = self
            .shared
            .lock()
            .waiting
            .drain(..)
            .next_back()
            .map_or(self.last_arrival, |(_, at)| at);
    }

    fn format(&self) -> Option<VideoFormat> {
        self.shared.lock().format
    }
}
