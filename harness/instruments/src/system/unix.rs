//! Linux. Nothing here is known to fail on another Unix, and none was tried.

use super::{Advice, Unfixed};
use rustix::process::{Pid, Signal, kill_process_group};
use std::{
    fs::{File, Permissions},
    io,
    os::unix::{
        fs::{FileTypeExt, PermissionsExt},
        process::CommandExt,
    },
    path::{Path, PathBuf},
    process::{Child, Command},
    time::Duration,
};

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

/// Whether serial ports are COM1 and up, with no driver for USBTMC; or else both are device files.
pub const HAS_COM_PORTS: bool = false;

/// One for all users, which TMPDIR is not.
pub fn lock_folder() -> PathBuf {
    "/tmp".into()
}

/// A child with all that it starts, out of reach of Ctrl-C, which is for the run to handle.
pub struct Group(Pid);

impl Group {
    pub fn spawn(command: &mut Command) -> io::Result<(Child, Self)> {
        let child = command.process_group(0).spawn()?;
        let group = Self(Pid::from_child(&child));
        Ok((child, group))
    }

    /// Only while the child has not been waited for: after that, its number may be another's.
    pub fn end(&mut self) {
        kill_process_group(self.0, Signal::KILL).ok();
    }
}

pub fn is_device(file: &File) -> io::Result<bool> {
    Ok(file.metadata()?.file_type().is_char_device())
}

/// `None` where that is left to `v4l2-ctl`.
pub fn fix_camera(
    _device: &str,
    _exposure: Duration,
    _gain: Option<u32>,
) -> Option<Result<Duration, Unfixed>> {
    None
}

#[cfg(feature = "program")]
pub use program::*;

/// What only the program needs.
#[cfg(feature = "program")]
mod program {
    use super::*;
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
    use std::sync::{Arc, atomic::AtomicUsize};

    /// Stores the number of each signal that asks the program to end.
    pub fn catch_signals(flag: &Arc<AtomicUsize>) -> io::Result<()> {
        for signal in [SIGINT, SIGTERM, SIGHUP] {
            signal_hook::flag::register_usize(signal, flag.clone(), signal as usize)?;
        }
        // So that a limit on a file's size is an error to report, and no death with the socket on.
        signal_hook::flag::register(SIGXFSZ, Arc::default()).map(drop)
    }

    pub fn run_with_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
        work()
    }

    pub fn stdin_is_device() -> bool {
        rustix::fs::fstat(io::stdin())
            .is_ok_and(|stat| rustix::fs::FileType::from_raw_mode(stat.st_mode).is_char_device())
    }

    /// Drops what was typed at the terminal and not yet entered.
    pub fn discard_pending_input() {
        if rustix::termios::tcgetpgrp(io::stdin())
            .is_ok_and(|group| group == rustix::process::getpgrp())
        {
            rustix::termios::tcflush(io::stdin(), rustix::termios::QueueSelector::IFlush).ok();
        }
    }

    /// Such as /dev/stdout, which may lead to a log that has to keep what it holds.
    pub fn is_stream_path(path: &Path) -> bool {
        ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"]
            .iter()
            .any(|stream| path.starts_with(stream))
    }

    /// For a file that is to take a path's place.
    pub fn replacement_permissions(path: &Path) -> Option<Permissions> {
        Some(
            path.metadata()
                .map_or(Permissions::from_mode(0o666), |old| old.permissions()),
        )
    }

    /// A file whose lock stands for a store's, and does not hinder SQLite.
    pub fn open_store_lock_file(store: &Path) -> io::Result<File> {
        File::open(store)
    }

    /// As a fixture's `address`.
    pub fn serial_ports() -> Vec<String> {
        let paths = std::fs::read_dir("/dev")
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path().display().to_string());
        let ports =
            paths.filter(|path| path.starts_with("/dev/ttyUSB") || path.starts_with("/dev/ttyACM"));
        ports.map(|path| format!("ASRL{path}::INSTR")).collect()
    }
}
