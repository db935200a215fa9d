//! Connects to a meter or a supply, finds out what it is, and selects its profile.
//!
//! The only command sent here is `*IDN?`, which is harmless to any instrument. On a serial port the
//! first attempt may fail because the baud rate or the line ending is wrong. If the fixture names a
//! profile, its settings are trusted and the attempt is repeated once. Otherwise every common
//! combination is tried in turn.

use super::connection::{IDENTITY_QUERY, REPLY_TIMEOUT, ScpiConnection};
use crate::{
    address::InstrumentAddress,
    error::{BenchError, ScpiError, ScpiRole},
    profile::{InstrumentProfile, LineEnding, LineSettings, ProfileFolder},
    transports::Transports,
};
use std::time::Duration;

/// The baud rate when neither the fixture nor its profile gives one.
const DEFAULT_BAUD: u32 = 9600;
/// The baud rates that a search tries. The factory rates of the shipped profiles come first.
const SEARCH_BAUDS: [u32; 8] = [9600, 115_200, 4800, 19_200, 38_400, 57_600, 2400, 1200];
/// The line endings that a search tries at each baud rate.
const SEARCH_ENDINGS: [LineEnding; 4] = [
    LineEnding::Lf,
    LineEnding::Crlf,
    LineEnding::Cr,
    LineEnding::None,
];
/// How often a search tries each combination. The first attempt may do no more than terminate the
/// partial command that an earlier attempt left in the instrument.
const SEARCH_ATTEMPTS: usize = 2;
/// How long a search waits for a reply to begin. This is an engineering choice: a longer time would
/// suit slower instruments, but a full search of 64 attempts already takes about 10 s.
const SEARCH_TIMEOUT: Duration = Duration::from_millis(160);

/// The profiles from which an instrument's is chosen.
pub(crate) struct ProfileChoice<'a, T> {
    /// The profile that the fixture names. If there is one, it is always used.
    pub(crate) named: Option<&'a T>,
    /// The shipped profiles for this kind of instrument.
    pub(crate) shipped: &'a ProfileFolder<T>,
}

/// An instrument that has answered `*IDN?`.
pub(crate) struct Identified<T> {
    /// The connection, with the profile's line settings applied.
    pub(crate) connection: ScpiConnection,
    /// The profile that the fixture names, or else the shipped one that matches the identity.
    pub(crate) profile: Option<T>,
}

/// The result of a successful search.
struct SearchResult {
    baud: u32,
    identity: String,
}

/// Opens the instrument at `address` and identifies it.
///
/// `fixture_baud` is the fixture's `baud`, if it gives one.
pub(crate) fn connect<T: InstrumentProfile>(
    transports: &dyn Transports,
    role: ScpiRole,
    address: &InstrumentAddress,
    fixture_baud: Option<u32>,
    profiles: &ProfileChoice<'_, T>,
) -> Result<Identified<T>, BenchError> {
    let profile_baud = profiles.named.and_then(T::baud);
    let mut baud = fixture_baud.or(profile_baud).unwrap_or(DEFAULT_BAUD);
    let mut connection = ScpiConnection::open(transports, role, address, baud)?;
    connection.configure(
        baud,
        profiles
            .named
            .map_or(LineSettings::UNIDENTIFIED, T::line_settings),
    )?;

    let mut reply = connection.try_identify(REPLY_TIMEOUT)?;
    let reply_is_usable = reply
        .as_ref()
        .is_some_and(|reply| reply.is_ascii() && is_acceptable_identity(reply, profiles));
    if connection.is_serial() && !reply_is_usable {
        if profiles.named.is_some() {
            reply = connection.try_identify(REPLY_TIMEOUT)?;
        } else if let Some(found) = search_serial_settings(&mut connection, baud, profiles.shipped)?
        {
            suggest_fixture_keys(role, &found, connection.line_ending(), profiles.shipped);
            baud = found.baud;
            reply = Some(found.identity);
        }
    }

    let Some(identity) = reply else {
        return Err(connection.error(ScpiError::NoReply(IDENTITY_QUERY.to_owned())));
    };
    if !is_acceptable_identity(&identity, profiles) || identity.contains(char::is_control) {
        return Err(connection.invalid_reply(IDENTITY_QUERY, &identity));
    }
    tracing::info!(%role, identity, "connected");

    let profile = match profiles.named {
        Some(profile) => Some(profile.clone()),
        None => profiles
            .shipped
            .for_identity(&identity)
            .map(|shipped| shipped.profile.clone()),
    };
    connection.configure(
        baud,
        profile.as_ref().map(T::line_settings).unwrap_or_default(),
    )?;
    connection.set_identity(identity);
    Ok(Identified {
        connection,
        profile,
    })
}

/// Returns whether a reply can be taken as an identity.
///
/// A SCPI identity has commas. One without is accepted if a shipped profile recognises it, or if
/// the named profile has no line ending, which marks an instrument that does not follow SCPI.
fn is_acceptable_identity<T: InstrumentProfile>(
    reply: &str,
    profiles: &ProfileChoice<'_, T>,
) -> bool {
    reply.contains(',')
        || profiles.shipped.for_identity(reply).is_some()
        || profiles
            .named
            .is_some_and(|profile| profile.line_settings().end == Some(LineEnding::None))
}

/// Returns whether a reply during a search is an identity.
///
/// This is stricter than [`is_acceptable_identity`], because the noise that a wrong baud rate
/// produces can contain a comma by chance.
fn is_convincing_identity<T: InstrumentProfile>(reply: &str, shipped: &ProfileFolder<T>) -> bool {
    reply.is_ascii() && (reply.matches(',').count() >= 2 || shipped.for_identity(reply).is_some())
}

/// Tries each baud rate and line ending, starting at `first_baud`, until the instrument answers.
///
/// On success the connection keeps the settings that worked. Returns `None` if none did.
fn search_serial_settings<T: InstrumentProfile>(
    connection: &mut ScpiConnection,
    first_baud: u32,
    shipped: &ProfileFolder<T>,
) -> Result<Option<SearchResult>, BenchError> {
    let mut bauds = vec![first_baud];
    bauds.extend(SEARCH_BAUDS.into_iter().filter(|baud| *baud != first_baud));
    for baud in bauds {
        for ending in SEARCH_ENDINGS {
            for _ in 0..SEARCH_ATTEMPTS {
                connection.configure(baud, LineSettings::UNIDENTIFIED.with_ending(ending))?;
                if let Some(identity) = connection.try_identify(SEARCH_TIMEOUT)?
                    && is_convincing_identity(&identity, shipped)
                {
                    // That may have been a late reply to an earlier attempt, with another to come.
                    connection.discard_input_after(SEARCH_TIMEOUT)?;
                    return Ok(Some(SearchResult { baud, identity }));
                }
            }
        }
    }
    Ok(None)
}

/// Tells the user what to add to the fixture so that the next run needs no search.
fn suggest_fixture_keys<T: InstrumentProfile>(
    role: ScpiRole,
    found: &SearchResult,
    ending: LineEnding,
    shipped: &ProfileFolder<T>,
) {
    let baud = found.baud;
    let profile = match shipped.for_identity(&found.identity) {
        Some(matching) => format!("`profile: {}`", matching.name),
        None => format!("a profile with `line: {{ end: {ending} }}`"),
    };
    tracing::warn!(
        "the {role} was found at {baud} baud; to skip the search, give it `baud: {baud}` and {profile} in the fixture"
    );
}
