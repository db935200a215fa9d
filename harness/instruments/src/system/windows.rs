//! Windows. The items are those of `unix.rs`, which says what each is for.

use super::{Advice, Unfixed, directshow};
use std::{
    fs::File,
    io,
    os::windows::{io::AsRawHandle, process::CommandExt},
    path::PathBuf,
    process::{Child, Command},
    time::Duration,
};
use win32job::{ExtendedLimitInfo, Job};
use windows::Win32::System::Threading::CREATE_NO_WINDOW;

pub const ADVICE: Advice = Advice {
    no_usb: "attach the FT232H, and install FTDI's D2XX driver",
    no_ft232h: "check its USB cable, and that Device Manager shows a USB Serial Converter with FTDI's driver, not WinUSB",
    ft232h_access: "close its COM port too, and check that Device Manager shows it with FTDI's driver, not WinUSB",
    serial_port: "check its cable and the port's name, such as COM3, and close any other program that uses it",
    addresses: "use host:5025, TCPIP::host::INSTR, COM3 or ASRL3::INSTR",
    sigrok: "put its folder on PATH, and give the analyser the WinUSB driver with Zadig",
    camera_programs: "a `device` needs ffmpeg.exe on PATH",
    camera_controls: "give `camera.device` a name that `ffmpeg -list_devices true -f dshow -i dummy` shows",
    a_port: "COM3",
};

pub const HAS_COM_PORTS: bool = true;

pub fn lock_folder() -> PathBuf {
    std::env::var_os("ProgramData").map_or_else(std::env::temp_dir, PathBuf::from)
}

/// A job ends what is in it when it is closed, also by the program's death.
pub struct Group(Option<Job>);

impl Group {
    pub fn spawn(command: &mut Command) -> io::Result<(Child, Self)> {
        let job = Job::create_with_limit_info(ExtendedLimitInfo::new().limit_kill_on_job_close())?;
        // With a console of its own, it hears none of ours.
        let mut child = command.creation_flags(CREATE_NO_WINDOW.0).spawn()?;
        match job.assign_process(child.as_raw_handle() as isize) {
            Err(error) if child.try_wait()?.is_none() => child.kill().and(Err(error.into())),
            _ => Ok((child, Self(Some(job)))),
        }
    }

    pub fn end(&mut self) {
        drop(self.0.take());
    }
}

pub fn is_device(_: &File) -> io::Result<bool> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Gives the exposure that the camera took.
pub fn fix_camera(
    device: &str,
    exposure: Duration,
    gain: Option<u32>,
) -> Option<Result<Duration, Unfixed>> {
    // COM is set up for each thread, and the caller's is not ours to set up.
    std::thread::scope(|scope| {
        scope
            .spawn(|| directshow::fix(device, exposure, gain))
            .join()
    })
    .map_or_else(|panic| std::panic::resume_unwind(panic), Some)
}

#[cfg(feature = "program")]
pub use program::*;

#[cfg(feature = "program")]
mod program {
    use super::*;
    use std::{
        fs::Permissions,
        path::Path,
        sync::{
            Arc,
            atomic::{AtomicUsize, Ordering},
        },
        task::{Context, Poll},
    };
    use tokio::signal::windows as console;

    type Listener<'a> = &'a mut dyn FnMut(&mut Context<'_>) -> Poll<Option<()>>;

    /// Each event has the number of the signal that is most like it. On a close or a shutdown, tokio's handler
    /// never returns, and so Windows gives the program some seconds to power down.
    pub fn catch_signals(flag: &Arc<AtomicUsize>) -> io::Result<()> {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        let entered = runtime.enter();
        let (mut interrupt, mut stop) = (console::ctrl_c()?, console::ctrl_break()?);
        let (mut close, mut shutdown) = (console::ctrl_close()?, console::ctrl_shutdown()?);
        drop(entered);
        let flag = flag.clone();
        let listen = std::future::poll_fn(move |context| {
            let mut polls: [(usize, Listener<'_>); 4] = [
                (2, &mut |context| interrupt.poll_recv(context)),
                (21, &mut |context| stop.poll_recv(context)),
                (1, &mut |context| close.poll_recv(context)),
                (15, &mut |context| shutdown.poll_recv(context)),
            ];
            for (signal, poll) in &mut polls {
                while poll(context) == Poll::Ready(Some(())) {
                    flag.store(*signal, Ordering::SeqCst);
                }
            }
            Poll::<()>::Pending
        });
        std::thread::Builder::new()
            .spawn(move || runtime.block_on(listen))
            .map(drop)
    }

    /// The main thread has 1 MiB, an eighth of Linux's.
    pub fn with_a_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new()
                .name("main".to_owned())
                .stack_size(8 << 20)
                .spawn_scoped(scope, work);
            thread
                .expect("a first thread starts")
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    pub fn input_is_a_device() -> bool {
        winapi_util::file::typ(winapi_util::HandleRef::stdin()).is_ok_and(|kind| kind.is_char())
    }

    /// A console keeps a line that is being edited to itself, and no call drops it.
    pub fn discard_typing() {}

    pub fn is_stream(path: &Path) -> bool {
        let name = path.to_string_lossy().to_uppercase();
        ["NUL", "CON", "CONOUT$"].contains(&&*name) || name.starts_with(r"\\.\")
    }

    /// A new file has its folder's.
    pub fn permissions_for(_: &Path) -> Option<Permissions> {
        None
    }

    /// A lock here keeps even SQLite from writing, so it is on an empty file beside the store.
    pub fn lockable(store: &Path) -> io::Result<File> {
        let mut path = store.canonicalize()?.into_os_string();
        path.push("-stations");
        File::open(&path).or_else(|_| {
            File::options()
                .read(true)
                .append(true)
                .create(true)
                .open(&path)
        })
    }

    pub fn serial_ports() -> Vec<String> {
        serialport::available_ports()
            .into_iter()
            .flatten()
            .map(|port| port.port_name)
            .collect()
    }
}
