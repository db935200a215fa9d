//! The operating-system calls on Linux. No other Unix has been tried.

use super::common::{Advice, CameraControlError};
#[cfg(feature = "program")]
pub use program::*;
use rustix::process::{Pid, Signal, kill_process_group};
use std::{
    fs::File,
    io,
    os::unix::{fs::FileTypeExt, process::CommandExt},
    path::PathBuf,
    process::{Child, Command},
    time::Duration,
};

/// The parts of help messages that are specific to this operating system.
pub const ADVICE: Advice = Advice {
    no_usb: "attach the FT232H, and in a container pass /dev/bus/usb through",
    no_ft232h: "check its USB cable, and that `lsusb` shows 0403:6014",
    ft232h_access: "on Linux, add the udev rule from `dotbench manual bench`, which also takes the chip from the ftdi_sio driver, and plug it in again",
    serial_port: "check its cable and the port's name, and that you are in the dialout group",
    addresses: "use host:5025, TCPIP::host::INSTR, /dev/ttyUSB0, /dev/usbtmc0 or USB::0x2A8D::0x1301::SERIAL::INSTR",
    sigrok: "on Debian, `apt install sigrok-cli sigrok-firmware-fx2lafw`",
    camera_programs: "on Debian, a `device` needs `apt install ffmpeg v4l-utils`",
    camera_controls: "check `camera.device`, and that you are in the video group",
    example_serial_address: "ASRL/dev/ttyUSB0::INSTR",
};

/// Whether serial ports have names such as `COM3`. Here they are device files.
pub(crate) const HAS_COM_PORTS: bool = false;
/// Whether the system has a USBTMC driver that dotbench can use.
pub(crate) const HAS_USBTMC: bool = true;

/// Returns the folder for lock files. All users must share it, so `TMPDIR` would not do.
pub(crate) fn lock_folder() -> PathBuf {
    "/tmp".into()
}

/// A child process and all its descendants, which can be killed together.
///
/// The group does not receive the terminal's Ctrl-C. dotbench handles that itself, and ends its
/// children after it has turned the display off.
pub(crate) struct ProcessGroup {
    leader: Pid,
}

impl ProcessGroup {
    /// Starts a command as the first process of a new group.
    pub(crate) fn spawn(command: &mut Command) -> io::Result<(Child, Self)> {
        let child = command.process_group(0).spawn()?;
        let group = Self {
            leader: Pid::from_child(&child),
        };
        Ok((child, group))
    }

    /// Kills every process in the group.
    ///
    /// Do not call this after the child has been reaped, since its ID may then belong to another.
    pub(crate) fn kill(&mut self) {
        kill_process_group(self.leader, Signal::KILL).ok();
    }
}

/// Returns whether an open file is a character device, such as `/dev/usbtmc0`.
pub(crate) fn is_character_device(file: &File) -> io::Result<bool> {
    Ok(file.metadata()?.file_type().is_char_device())
}

/// Returns `None`, because only Windows has DirectShow. The caller then uses `v4l2-ctl`.
pub(crate) fn set_directshow_controls(
    _device: &str,
    _exposure: Duration,
    _gain: Option<u32>,
) -> Option<Result<Duration, CameraControlError>> {
    None
}

/// The calls that only the command-line program needs.
#[cfg(feature = "program")]
mod program {
    use rustix::{
        fs::{FileType, fstat},
        process::getpgrp,
        termios::{QueueSelector, tcflush, tcgetpgrp},
    };
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
    use std::{
        fs::{self, File, Permissions},
        io,
        os::unix::fs::PermissionsExt,
        path::Path,
        sync::{Arc, atomic::AtomicUsize},
    };

    /// The mode of a new file before the umask is applied: anyone may read and write it.
    const NEW_FILE_MODE: u32 = 0o666;

    /// Makes each signal that asks the program to end store its number in `flag` instead.
    pub fn catch_signals(flag: &Arc<AtomicUsize>) -> io::Result<()> {
        for signal in [SIGINT, SIGTERM, SIGHUP] {
            signal_hook::flag::register_usize(signal, flag.clone(), signal as usize)?;
        }
        // By default, exceeding the limit on a file's size kills the program, which would leave the
        // socket powered. With a handler, the write fails with an ordinary error.
        signal_hook::flag::register(SIGXFSZ, Arc::default())?;
        Ok(())
    }

    /// Runs `work` with a stack of about 8 MiB, which Linux's main thread has by default.
    pub fn run_with_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
        work()
    }

    /// Returns whether standard input is a character device, such as a terminal or `/dev/null`.
    pub fn stdin_is_device() -> bool {
        fstat(io::stdin()).is_ok_and(|stat| FileType::from_raw_mode(stat.st_mode).is_char_device())
    }

    /// Discards whatever has been typed at the terminal and not yet read.
    pub fn discard_pending_input() {
        // A background job that flushed the terminal would be suspended.
        let is_foreground_job = tcgetpgrp(io::stdin()).is_ok_and(|group| group == getpgrp());
        if is_foreground_job {
            tcflush(io::stdin(), QueueSelector::IFlush).ok();
        }
    }

    /// Returns whether a path names an open stream, such as `/dev/stdout`.
    ///
    /// Such a path may lead to a log file, which must be appended to and not replaced.
    pub fn is_stream_path(path: &Path) -> bool {
        ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"]
            .iter()
            .any(|stream| path.starts_with(stream))
    }

    /// Returns the permissions for a temporary file that will be renamed to `path`: those of the
    /// file that it replaces, or else those of any new file.
    pub fn replacement_permissions(path: &Path) -> Option<Permissions> {
        match path.metadata() {
            Ok(existing) => Some(existing.permissions()),
            Err(_) => Some(Permissions::from_mode(NEW_FILE_MODE)),
        }
    }

    /// Opens the file that stations lock to show that they are using the SQLite store at `store`.
    ///
    /// Here it is the store itself, because this kind of lock does not conflict with SQLite's.
    pub fn open_store_lock_file(store: &Path) -> io::Result<File> {
        File::open(store)
    }

    /// Returns the USB serial ports that are attached, each as a fixture's `address`.
    pub fn serial_ports() -> Vec<String> {
        let mut addresses = Vec::new();
        let Ok(entries) = fs::read_dir("/dev") else {
            return addresses;
        };
        for entry in entries.flatten() {
            let path = entry.path().display().to_string();
            if path.starts_with("/dev/ttyUSB") || path.starts_with("/dev/ttyACM") {
                addresses.push(format!("ASRL{path}::INSTR"));
            }
        }
        addresses
    }
}
