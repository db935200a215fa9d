//! The kinds of fault that diagnosis can name.

use super::extensible_enum::extensible_enum;

// The order of the variants gives the STDF bin numbers. Add new ones at the end.
extensible_enum! {
    /// A cause of failure. If `--inject` can simulate it, it has the same name there.
    pub enum FindingKind {
        /// A dot draws no current.
        DotOpen = "dot-open",
        /// A dot draws too little current.
        DotWeak = "dot-weak",
        /// A dot is lit whatever is written to it.
        DotStuckOn = "dot-stuck-on",
        /// A dot draws too much current.
        DotShort = "dot-short",
        /// Writing one dot's RAM cell also changes another's.
        RamCoupled = "ram-coupled",
        /// A column of a digit draws no current.
        ColumnOpen = "column-open",
        /// A row draws no current.
        RowOpen = "row-open",
        /// A row draws too little current.
        RowWeak = "row-weak",
        /// A row draws too much current.
        RowShort = "row-short",
        /// A digit draws no current.
        DigitDead = "digit-dead",
        /// A digit draws too little current.
        DigitWeak = "digit-weak",
        /// A digit draws too much current.
        DigitShort = "digit-short",
        /// Too many dots are faulty to name each one.
        ManyDots = "many-dots",
        /// Lighting the dots adds almost no current.
        Dark = "dark",
        /// Words for one digit reach another.
        Addressing = "addressing",
        /// A bit of the digit address is stuck.
        AddressStuck = "address-stuck",
        /// A bit of the brightness setting is stuck.
        BrightnessStuck = "brightness-stuck",
        /// A bit of every word is stuck.
        DataStuck = "data-stuck",
        /// The inputs are too slow for SDCLK, so each bit is taken one clock late.
        SlowInputs = "slow-inputs",
        /// The display behaves as a part with another number of digits.
        WrongPart = "wrong-part",
        /// The lamp test has no effect.
        LampDead = "lamp-dead",
        /// The clear word has no effect.
        ClearDead = "clear-dead",
        /// The reset pin has no effect.
        ResetDead = "reset-dead",
        /// The display loses its RAM in power down.
        PowerDownForgets = "power-down-forgets",
        /// The display draws too much current in power down.
        PowerDownLeak = "power-down-leak",
        /// The display does not enter power down.
        PowerDownDead = "power-down-dead",
        /// The multiplex oscillator is too slow.
        OscillatorSlow = "oscillator-slow",
        /// The multiplex oscillator is too fast.
        OscillatorFast = "oscillator-fast",
        /// The multiplex oscillator does not run.
        OscillatorDead = "oscillator-dead",
        /// The display drives CLK I/O even with CLKSEL low.
        ClkselStuck = "clksel-stuck",
        /// The display shorts its supply.
        SupplyShort = "supply-short",
        /// A current is too low, and no more specific cause explains it.
        CurrentLow = "current-low",
        /// A current is too high, and no more specific cause explains it.
        CurrentHigh = "current-high",
        /// An operator or a camera saw the wrong pattern, and no more specific cause explains it.
        LooksWrong = "looks-wrong",
        /// The display shows no sign of life, and the operator has recorded it as dead.
        Dead = "dead",
        /// A dot gives no light.
        DotDark = "dot-dark",
        /// A dot gives much less light than the others.
        DotDim = "dot-dim",
        /// A dot gives much more light than the others.
        DotBright = "dot-bright",
        /// A dot responds to another dot's address.
        DotMisplaced = "dot-misplaced",
        /// A row appears in the position of a later one.
        RowsSwapped = "rows-swapped",
        /// A column appears in the position of a later one.
        ColumnsSwapped = "columns-swapped",
        /// A digit appears in the position of a later one.
        DigitsSwapped = "digits-swapped",
        /// The dots are not the part's colour.
        WrongColour = "wrong-colour",
        /// The whole display is too dim.
        LightLow = "light-low",
        /// The whole display is too bright.
        LightHigh = "light-high",
    }
}
