//! The operating-system calls on Windows. `unix.rs` defines the same items.

use super::{
    common::{Advice, CameraControlError},
    directshow,
};
#[cfg(feature = "program")]
pub use program::*;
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

/// The parts of help messages that are specific to this operating system.
pub const ADVICE: Advice = Advice {
    no_usb: "attach the FT232H, and install FTDI's D2XX driver",
    no_ft232h: "check its USB cable, and that Device Manager shows a USB Serial Converter with FTDI's driver, not WinUSB",
    ft232h_access: "close its COM port too, and check that Device Manager shows it with FTDI's driver, not WinUSB",
    serial_port: "check its cable and the port's name, such as COM3, and close any other program that uses it",
    addresses: "use host:5025, TCPIP::host::INSTR, COM3 or ASRL3::INSTR",
    sigrok: "put its folder on PATH, and give the analyser the WinUSB driver with Zadig",
    camera_programs: "a `device` needs ffmpeg.exe on PATH",
    camera_controls: "give `camera.device` a name that `ffmpeg -list_devices true -f dshow -i dummy` shows",
    example_serial_address: "COM3",
};

/// Whether serial ports have names such as `COM3`.
pub(crate) const HAS_COM_PORTS: bool = true;
/// Whether the system has a USBTMC driver that dotbench can use.
pub(crate) const HAS_USBTMC: bool = false;

/// Returns the folder for lock files. All users share `ProgramData`.
pub(crate) fn lock_folder() -> PathBuf {
    match std::env::var_os("ProgramData") {
        Some(folder) => folder.into(),
        None => std::env::temp_dir(),
    }
}

/// A child process and all its descendants, which can be killed together.
///
/// They are in a job object. Windows kills them when the job is closed, even if that is because
/// dotbench has died.
pub(crate) struct ProcessGroup {
    /// The job, until it is closed.
    job: Option<Job>,
}

impl ProcessGroup {
    /// Starts a command as the first process of a new group.
    pub(crate) fn spawn(command: &mut Command) -> io::Result<(Child, Self)> {
        let job = Job::create_with_limit_info(ExtendedLimitInfo::new().limit_kill_on_job_close())?;
        // The child gets a hidden console of its own, so it does not receive our Ctrl-C.
        let mut child = command.creation_flags(CREATE_NO_WINDOW.0).spawn()?;
        if let Err(error) = job.assign_process(child.as_raw_handle() as isize) {
            // A child that has already exited cannot join a job, and does not need to.
            let is_running = child.try_wait()?.is_none();
            if is_running {
                child.kill()?;
                return Err(error.into());
            }
        }
        Ok((child, Self { job: Some(job) }))
    }

    /// Kills every process in the group.
    pub(crate) fn kill(&mut self) {
        drop(self.job.take());
    }
}

/// Always fails. Only USBTMC needs this, and it is not supported on Windows.
pub(crate) fn is_character_device(_file: &File) -> io::Result<bool> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Sets a camera's controls to constant values, and returns the exposure that it then has.
///
/// The result is always `Some`. It is `None` on systems that have no DirectShow.
pub(crate) fn set_directshow_controls(
    device: &str,
    exposure: Duration,
    gain: Option<u32>,
) -> Option<Result<Duration, CameraControlError>> {
    // COM is initialised for each thread. A new thread leaves the caller's own state untouched.
    let joined = std::thread::scope(|scope| {
        scope
            .spawn(|| directshow::set_controls(device, exposure, gain))
            .join()
    });
    match joined {
        Ok(result) => Some(result),
        Err(panic) => std::panic::resume_unwind(panic),
    }
}

/// The calls that only the command-line program needs.
#[cfg(feature = "program")]
mod program {
    use crate::system::common::{SIGBREAK, SIGHUP, SIGINT, SIGTERM};
    use std::{
        fs::{File, Permissions},
        io,
        path::Path,
        sync::{
            Arc,
            atomic::{AtomicUsize, Ordering},
        },
        task::Poll,
    };
    use tokio::signal::windows as console;

    /// The default size of the main thread's stack on Linux. On Windows it is 1 MiB.
    const LARGE_STACK_BYTES: usize = 8 * 1024 * 1024;

    /// Makes each console event that asks the program to end store a number in `flag` instead. The
    /// number is that of the most similar Unix signal.
    ///
    /// When the console closes or the system shuts down, Windows ends the program as soon as the
    /// handler returns. tokio's handler never returns, which leaves a few seconds to turn the
    /// display off.
    pub fn catch_signals(flag: &Arc<AtomicUsize>) -> io::Result<()> {
        const RECEIVED: Poll<Option<()>> = Poll::Ready(Some(()));

        // The listeners are created here, so that they are in place when this function returns.
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        let runtime_context = runtime.enter();
        let mut ctrl_c = console::ctrl_c()?;
        let mut ctrl_break = console::ctrl_break()?;
        let mut close = console::ctrl_close()?;
        let mut shutdown = console::ctrl_shutdown()?;
        drop(runtime_context);

        let flag = flag.clone();
        let listen_forever = std::future::poll_fn(move |context| {
            while ctrl_c.poll_recv(context) == RECEIVED {
                flag.store(SIGINT as usize, Ordering::SeqCst);
            }
            while ctrl_break.poll_recv(context) == RECEIVED {
                flag.store(SIGBREAK as usize, Ordering::SeqCst);
            }
            while close.poll_recv(context) == RECEIVED {
                flag.store(SIGHUP as usize, Ordering::SeqCst);
            }
            while shutdown.poll_recv(context) == RECEIVED {
                flag.store(SIGTERM as usize, Ordering::SeqCst);
            }
            Poll::<()>::Pending
        });
        std::thread::Builder::new().spawn(move || runtime.block_on(listen_forever))?;
        Ok(())
    }

    /// Runs `work` on a thread whose stack is as large as that of Linux's main thread.
    pub fn run_with_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
        std::thread::scope(|scope| {
            let builder = std::thread::Builder::new()
                .name("main".to_owned())
                .stack_size(LARGE_STACK_BYTES);
            let thread = builder
                .spawn_scoped(scope, work)
                .expect("the program's first thread can start");
            match thread.join() {
                Ok(result) => result,
                Err(panic) => std::panic::resume_unwind(panic),
            }
        })
    }

    /// Returns whether standard input is a character device, such as a console or `NUL`.
    pub fn stdin_is_device() -> bool {
        winapi_util::file::typ(winapi_util::HandleRef::stdin()).is_ok_and(|kind| kind.is_char())
    }

    /// Does nothing. A console keeps the line that is being typed, and no call can discard it.
    pub fn discard_pending_input() {}

    /// Returns whether a path names a device or a pipe, which must be written to and not replaced.
    pub fn is_stream_path(path: &Path) -> bool {
        let name = path.to_string_lossy().to_uppercase();
        ["NUL", "CON", "CONOUT$"].contains(&name.as_str()) || name.starts_with(r"\\.\")
    }

    /// Returns `None`, because a new file inherits suitable permissions from its folder.
    pub fn replacement_permissions(_path: &Path) -> Option<Permissions> {
        None
    }

    /// Opens the file that stations lock to show that they are using the SQLite store at `store`.
    ///
    /// Here a lock on the store would stop SQLite from writing, so it is an empty file beside it.
    pub fn open_store_lock_file(store: &Path) -> io::Result<File> {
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

    /// Returns the serial ports that are attached, each as a fixture's `address`.
    pub fn serial_ports() -> Vec<String> {
        let ports = serialport::available_ports().unwrap_or_default();
        ports.into_iter().map(|port| port.port_name).collect()
    }
}
