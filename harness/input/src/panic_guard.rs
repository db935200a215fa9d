//! Other people's parsers, some of which panic at a damaged file.

#![allow(
    clippy::missing_const_for_thread_local,
    reason = "it is const, which clippy does not see for MinGW"
)]

use std::{cell::Cell, panic, sync::Once};

thread_local!(static IS_CONTAINED: Cell<bool> = const { Cell::new(false) });

/// `None` if it panics, of which nothing is printed. Any other panic is reported as before.
pub fn catch_parser_panic<T>(parse: impl FnOnce() -> T) -> Option<T> {
    static HOOKED: Once = Once::new();
    HOOKED.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_CONTAINED.get() {
                usual(panic)
            }
        }));
    });
    let outer = IS_CONTAINED.replace(true);
    let parsed = panic::catch_unwind(panic::AssertUnwindSafe(parse)).ok();
    IS_CONTAINED.set(outer);
    parsed
}
