//! Guards against third-party parsers that panic on a damaged file.

#![allow(
    clippy::missing_const_for_thread_local,
    reason = "it is const, which clippy does not see for MinGW"
)]

use std::{cell::Cell, panic, sync::Once};

thread_local! {
    /// Whether this thread is inside [`catch_parser_panic`].
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs a parser, and returns `None` if it panics. Nothing is printed for that panic, so the caller
/// can report a damaged file instead. Panics elsewhere, also on other threads, are printed as
/// usual.
pub fn catch_parser_panic<T>(parse: impl FnOnce() -> T) -> Option<T> {
    static HOOK_INSTALLED: Once = Once::new();
    HOOK_INSTALLED.call_once(install_quiet_hook);

    // Calls may be nested, so the previous value is restored afterwards.
    let was_guarded = IS_GUARDED.replace(true);
    let result = panic::catch_unwind(panic::AssertUnwindSafe(parse));
    IS_GUARDED.set(was_guarded);
    result.ok()
}

/// Wraps the process's panic hook in one that skips it on a guarded thread.
fn install_quiet_hook() {
    let previous_hook = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if !IS_GUARDED.get() {
            previous_hook(info);
        }
    }));
}
