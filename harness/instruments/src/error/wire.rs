//! Faults in the wires between the FT232H and the socket.

/// A wiring fault that the logic analyser has found. Lines have their datasheet names, as in
/// `LOAD`.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum WireFault {
    /// This line never goes high.
    #[error("{0} is dead: it stays low at the socket")]
    StuckLow(&'static str),

    /// This line never goes low.
    #[error("{0} stays high at the socket: it is shorted, or swapped with the power pin")]
    StuckHigh(&'static str),

    /// Each of these two lines carries the other's signal.
    #[error("{0} and {1} are swapped")]
    Swapped(&'static str, &'static str),

    /// These two lines change together.
    #[error("{0} and {1} are shorted together")]
    Shorted(&'static str, &'static str),

    /// The wires are right, but this percentage of the samples was wrong on the noisiest line.
    #[error(
        "each wire moves alone, but there is noise: up to {0:.1}% of the analyser's samples of a steady line are wrong"
    )]
    Noise(f64),

    /// Words do not arrive as sent. The fields are the SDCLK frequency and what the analyser saw.
    #[error(
        "the wires do not carry words at {0}, so the fixture's sdclk may be too fast for them: {1}"
    )]
    CorruptWords(String, String),
}
