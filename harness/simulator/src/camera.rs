//! A camera that writes YUV4MPEG2, late and through a rolling shutter. A picture is drawn only if it is taken.

use super::{
    VirtualBench,
    bench_state::World,
    mishap::Trouble,
    optics::{Optics, Spot},
};
use dotbench_analysis::vision::{ChromaSampling, Picture, PixelRect};
use dotbench_instruments::camera::{
    CameraError, MAX_QUEUED_FRAMES, VideoFormat, VideoSource, Y4mReader,
};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use std::{
    cell::RefCell,
    io::{self, BufReader, Cursor, Read},
    rc::Rc,
    time::Duration,
};

const PERIOD_NS: f64 = 1e9 / 30.0;

/// What the camera has written, and the adapter has not read.
#[derive(Clone, Default)]
struct Pipe(Rc<RefCell<[Cursor<Vec<u8>>; 2]>>);

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let [header, picture] = &mut *self.0.borrow_mut();
        header.chain(picture).read(buffer)
    }
}

pub(super) struct Camera {
    bench: VirtualBench,
    optics: Optics,
    random: Pcg64Mcg,
    /// In nanoseconds, as are the next two: from the first line to the last, and from that to the pipe.
    exposure: f64,
    readout: f64,
    lag: f64,
    /// The numbers of the next picture, which begins that many periods after time zero, and of the last one taken.
    next: u64,
    last: u64,
    /// Of the unit with this seed.
    spots: Option<(u64, Vec<Spot>)>,
    /// Pictures with no display in them, drawn once.
    backgrounds: [Vec<u8>; 2],
    sensor: Vec<f32>,
    frozen: Option<Vec<u8>>,
    pipe: Pipe,
    stream: Option<Y4mReader<BufReader<Pipe>>>,
}

impl Camera {
    pub(super) fn new(bench: VirtualBench, exposure: Duration) -> Self {
        let world = bench.0.borrow();
        let (mut random, exposure) = (
            Pcg64Mcg::seed_from_u64(world.room.seed.rotate_left(7) ^ 0x6C65_6E73),
            (exposure.as_nanos() as f64).min(PERIOD_NS),
        );
        let optics = Optics::new(&world.setup, &mut random, exposure / 1e9, &|trouble| {
            world.has(trouble)
        });
        let (readout, lag) = (
            random.random_range(10e6..30e6),
            f64::from(random.random_range(1..=4)),
        );
        let lag = PERIOD_NS
            * if world.has(Trouble::CameraLate) {
                20.0
            } else {
                lag
            };
        drop(world);

        let (PixelRect { width, height, .. }, (line, lines)) =
            (optics.view, optics.coding.sampling.chroma_size(optics.view));
        let mut sensor = vec![0.0; width * height];
        let backgrounds = [(); 2].map(|()| {
            let mut bytes = vec![0; width * height + 2 * line * lines];
            (0..height / 2).for_each(|band| {
                optics.read_out(
                    &mut sensor,
                    [0.0; 3],
                    (band, 0..width),
                    &mut bytes,
                    &mut random,
                )
            });
            bytes
        });
        let (spots, frozen, stream, pipe) = (None, None, None, Pipe::default());
        let mut this = Self {
            bench,
            optics,
            random,
            exposure,
            readout,
            lag,
            next: 0,
            last: 0,
            spots,
            backgrounds,
            sensor,
            frozen,
            pipe,
            stream,
        };
        this.skip();
        this
    }

    fn arrival(&self, number: u64) -> f64 {
        number as f64 * PERIOD_NS + self.readout + self.exposure + self.lag
    }

    /// How many pictures have arrived by a time.
    fn arrived(&self, time: f64) -> u64 {
        ((time - self.arrival(0)) / PERIOD_NS + 1.0) as u64
    }

    fn header(&self) -> String {
        let (PixelRect { width, height, .. }, coding) = (self.optics.view, self.optics.coding);
        let sampling = match coding.sampling {
            ChromaSampling::Grey => "mono",
            ChromaSampling::Yuv420 => "420jpeg",
            ChromaSampling::Yuv422 => "422",
            ChromaSampling::Yuv444 => "444",
        };
        format!(
            "YUV4MPEG2 W{width} H{height} F30:1 Ip A1:1 C{sampling}{}\n",
            if coding.full_range {
                " XCOLORRANGE=FULL"
            } else {
                ""
            }
        )
    }

    fn draw(&mut self, world: &mut World) -> Vec<u8> {
        self.spots.take_if(|(seed, _)| *seed != world.setup.seed);
        let (_, spots) = self
            .spots
            .get_or_insert_with(|| (world.setup.seed, self.optics.spots(&world.setup)));
        let (mut bytes, hidden) = (
            self.backgrounds[self.next as usize % 2].clone(),
            world.suffers(Trouble::CameraCovered),
        );
        let Some(glow) = &world.socket.glow else {
            return bytes;
        };
        for (dot, spot) in spots.iter().enumerate().filter(|_| !hidden) {
            let from = self.next as f64 * PERIOD_NS + self.readout * spot.line;
            let light = glow.between(dot, from, from + self.exposure);
            if light > 0.0 {
                self.optics.project(spot, light as f32, &mut self.sensor);
            }
        }
        for span in self.optics.reached(spots).into_iter().enumerate() {
            self.optics.read_out(
                &mut self.sensor,
                glow.colour,
                span,
                &mut bytes,
                &mut self.random,
            );
        }
        bytes
    }
}

impl VideoSource for Camera {
    fn next(&mut self, wait: Duration) -> Result<Option<(Picture, Duration)>, CameraError> {
        let bench = self.bench.clone();
        let world = &mut *bench.0.borrow_mut();
        world.call();
        self.next = self.next.max(
            self.arrived(world.now)
                .saturating_sub(MAX_QUEUED_FRAMES as u64),
        );
        self.next += u64::from(self.next % 4 == 3 && world.suffers(Trouble::CameraStutters));
        let deadline = world.now + wait.as_nanos() as f64;
        if world.suffers(Trouble::CameraHangs) || self.arrival(self.next) > deadline {
            world.now = deadline.ceil();
            return Ok(None);
        }
        world.now = world.now.max(self.arrival(self.next));

        let picture = self.frozen.clone().unwrap_or_else(|| self.draw(world));
        self.frozen = world
            .suffers(Trouble::CameraFrozen)
            .then(|| picture.clone());
        let header = if self.stream.is_none() {
            self.header()
        } else {
            String::new()
        };
        let written = match (
            world.suffers(Trouble::CameraDies),
            world.suffers(Trouble::CameraGarbles),
        ) {
            (true, _) => [Vec::new(), Vec::new()],
            (_, true) => [Vec::new(), picture],
            _ => [(header + "FRAME\n").into_bytes(), picture],
        };
        self.pipe.0.replace(written.map(Cursor::new));
        let stream = self
            .stream
            .take()
            .map_or_else(|| Y4mReader::open(BufReader::new(self.pipe.clone())), Ok)?;
        let gap = Duration::from_nanos(((self.next - self.last) as f64 * PERIOD_NS) as u64);
        (self.last, self.next) = (self.next, self.next + 1);
        Ok(Some((self.stream.insert(stream).read_picture()?, gap)))
    }

    fn skip(&mut self) {
        self.next = self.next.max(self.arrived(self.bench.0.borrow().now));
        self.last = self.next.saturating_sub(1);
    }

    fn format(&self) -> Option<VideoFormat> {
        self.stream.as_ref().map(|stream| stream.format)
    }
}
