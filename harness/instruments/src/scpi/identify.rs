//! Finds out what is at an address. It sends nothing but the identity query.

use super::{
    InstrumentAddress, InstrumentProfile, ProfileRegistry, Scpi, ScpiError, ScpiRole, TIME_LIMIT,
    line::{End, Line},
};
use crate::{BenchError, Transports};
use std::time::Duration;

const USUAL_BAUDS: [u32; 8] = [9600, 115_200, 4800, 19_200, 38_400, 57_600, 2400, 1200];
const ENDS: [End; 4] = [End::Lf, End::Crlf, End::Cr, End::None];
/// For a reply to begin, during a search.
const BRIEF: Duration = Duration::from_millis(160);

/// A reply at the wrong rate is seldom plain text, and never a known one.
fn is_identity<T: InstrumentProfile>(profiles: &ProfileRegistry, reply: &str) -> bool {
    reply.is_ascii()
        && (reply.matches(',').count() >= 2 || profiles.for_identity::<T>(reply).is_some())
}

/// Gives the rate and the identity, or `None` if nothing answers.
fn search<T: InstrumentProfile>(
    profiles: &ProfileRegistry,
    scpi: &mut Scpi,
    first: u32,
) -> Result<Option<(u32, String)>, BenchError> {
    for baud in std::iter::once(first).chain(USUAL_BAUDS.into_iter().filter(|baud| *baud != first))
    {
        // Twice each, since the first may only end what an earlier try left in the instrument.
        for end in ENDS.into_iter().flat_map(|end| [end; 2]) {
            scpi.set_up(baud, Line::CAUTIOUS.ended(end))?;
            if let Some(reply) = scpi
                .identify(BRIEF)?
                .filter(|reply| is_identity::<T>(profiles, reply))
            {
                // The answer to an earlier try may be that one, and this one's may follow.
                scpi.discard(BRIEF)?;
                return Ok(Some((baud, reply)));
            }
        }
    }
    Ok(None)
}

/// Also gives the profile that was named, or else the one for the instrument's identity.
pub(crate) fn connect<T: InstrumentProfile>(
    transports: &dyn Transports,
    profiles: &ProfileRegistry,
    role: ScpiRole,
    (address, baud): (&InstrumentAddress, Option<u32>),
    named: Option<&T>,
) -> Result<(Scpi, Option<T>), BenchError> {
    let wiring = named.map(T::wiring);
    let mut baud = baud
        .or(wiring.as_ref().and_then(|wiring| wiring.baud))
        .unwrap_or(USUAL_BAUDS[0]);
    let mut scpi = Scpi::open(transports, role, address, baud)?;
    scpi.set_up(baud, wiring.map_or(Line::CAUTIOUS, |wiring| wiring.line))?;

    let mut reply = scpi.identify(TIME_LIMIT)?;
    let will_do = |reply: &String| {
        reply.contains(',')
            || profiles.for_identity::<T>(reply).is_some()
            || named.is_some_and(|named| named.wiring().line.end == Some(End::None))
    };
    let is_found = reply
        .as_ref()
        .is_some_and(|reply| will_do(reply) && (reply.is_ascii() || !scpi.serial));
    if !is_found && scpi.serial && named.is_some() {
        reply = scpi.identify(TIME_LIMIT)?;
    } else if !is_found
        && scpi.serial
        && let Some((found, identity)) = search::<T>(profiles, &mut scpi, baud)?
    {
        let profile = match (profiles.for_identity::<T>(&identity), scpi.end) {
            (Some((name, _)), _) => format!("`profile: {name}`"),
            (None, end) => format!(
                "a profile with `line: {{ end: {} }}`",
                format!("{end:?}").to_lowercase()
            ),
        };
        tracing::warn!(
            "the {role} was found at {found} baud; to skip the search, give it `baud: {found}` and {profile} in the fixture"
        );
        (baud, reply) = (found, Some(identity));
    }
    let identity = reply.ok_or_else(|| scpi.error(ScpiError::NoReply("*IDN?".to_owned())))?;
    if !will_do(&identity) || identity.contains(char::is_control) {
        return Err(scpi.garbled("*IDN?", &identity));
    }

    tracing::info!(%role, identity, "connected");
    let profile = named
        .or(profiles
            .for_identity::<T>(&identity)
            .map(|(_, profile)| profile))
        .cloned();
    scpi.set_up(
        baud,
        profile
            .as_ref()
            .map_or_else(Line::default, |profile| profile.wiring().line),
    )?;
    scpi.identity = identity;
    Ok((scpi, profile))
}
