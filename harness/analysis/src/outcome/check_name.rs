//! The names of the checks.

use super::extensible_enum::extensible_enum;

// The order of the variants gives the STDF test numbers. Add new ones at the end.
extensible_enum! {
    /// The quantity or property that a check examines.
    pub enum CheckName {
        /// The text that the reference model shows.
        Text = "text",
        /// The pattern of dots that the reference model shows.
        Frame = "frame",
        /// The number of dots that the reference model lights.
        Lit = "lit",
        /// The reference model's brightness.
        Brightness = "brightness",
        /// The reference model's mode: normal, lamp test or power down.
        Mode = "mode",
        /// The supply current in the state that a scenario has set.
        Current = "current",
        /// The supply current with no dot lit.
        BlankCurrent = "blank_current",
        /// The supply current in the datasheets' test condition, with `#` in every digit.
        FullCurrent = "full_current",
        /// The supply current of a display that draws so much that it is turned off at once.
        SupplyCurrent = "supply_current",
        /// The current of a typical dot, from a scan of the dots.
        DotCurrent = "dot_current",
        /// The number of dots that a scan of their currents finds faulty.
        FaultyDots = "faulty_dots",
        /// The frequency on the CLK I/O pin.
        Clock = "clock",
        /// Whether CLKSEL releases the CLK I/O pin.
        Clksel = "clksel",
        /// An operator's answer to a question.
        Confirm = "confirm",
        /// Whether the display shows any sign of life in the socket. This check fails when an
        /// operator records a unit as dead.
        Contact = "contact",
        /// The number of dots that a camera finds dark, stuck on or in the wrong position.
        Light = "light",
        /// The light of the brightest dot divided by that of the dimmest.
        LightRatio = "light_ratio",
        /// The light of the median dot.
        LightLevel = "light_level",
        /// The colour of the dots.
        Colour = "colour",
        /// The pattern of dots that a camera sees.
        Seen = "seen",
    }
}

impl CheckName {
    /// Returns whether a camera supplies this check's value.
    #[doc(hidden)]
    pub fn is_optical(&self) -> bool {
        matches!(
            self,
            Self::Light | Self::LightRatio | Self::LightLevel | Self::Colour | Self::Seen
        )
    }

    /// Returns whether, on a bench, an instrument supplies this check's value.
    #[doc(hidden)]
    pub fn is_measured(&self) -> bool {
        !matches!(
            self,
            Self::Text
                | Self::Frame
                | Self::Lit
                | Self::Brightness
                | Self::Mode
                | Self::Confirm
                | Self::Contact
        )
    }
}
