//! A programmable supply, through the commands that SCPI supplies share.

use super::{Scpi, ScpiError};
use crate::{
    bench::{BenchError, Supply},
    display::spec,
    units::{Amps, Volts},
};
use std::time::Duration;

const ERRORS: &str = "SYST:ERR?";
/// How far the output may be from its setting.
const TOLERANCE: f64 = 0.05;
const SETTLE_STEP: Duration = Duration::from_millis(20);
const SETTLE_LIMIT: Duration = Duration::from_secs(2);

pub(in crate::bench) struct ScpiSupply {
    line: Scpi,
}

impl ScpiSupply {
    /// Leaves the output off, with its current limit set.
    pub(in crate::bench) fn open(mut line: Scpi, channel: Option<u8>, limit: Amps) -> Result<Self, BenchError> {
        if line.serial {
            line.send("SYST:REM")?;
        }
        line.send("*CLS")?;
        if let Some(channel) = channel {
            line.send(&format!("INST:NSEL {channel}"))?;
            // Nothing is changed until it is sure which output will change.
            line.check_errors(ERRORS)?;
        }
        line.send("OUTP OFF")?;
        line.send(&format!("CURR {:.3}", limit.0))?;
        line.check_errors(ERRORS)?;
        Ok(Self { line })
    }

    /// Asks until the answer is `wanted`, or `patience` has run out.
    fn await_volts(&mut self, query: &str, wanted: Volts, patience: Duration) -> Result<(), BenchError> {
        let deadline = self.line.timer.now() + patience;
        loop {
            let measured = Volts(self.line.ask_number(query, Duration::ZERO)?);
            if (measured.0 - wanted.0).abs() <= TOLERANCE {
                return Ok(());
            }
            if self.line.timer.now() >= deadline {
                return Err(self.line.error(ScpiError::WrongVoltage { wanted, measured }));
            }
            self.line.timer.sleep(SETTLE_STEP);
        }
    }
}

impl Supply for ScpiSupply {
    fn set(&mut self, volts: Volts) -> Result<(), BenchError> {
        assert!(spec::SUPPLY_VOLTS.contains(&volts.0), "{volts} would harm the display");
        self.line.send(&format!("VOLT {:.3}", volts.0))?;
        // The output may have been left at any voltage, so it stays off until this one is taken.
        self.await_volts("VOLT?", volts, Duration::ZERO)?;
        self.line.send("OUTP ON")?;
        self.line.check_errors(ERRORS)?;
        self.await_volts("MEAS:VOLT?", volts, SETTLE_LIMIT)
    }

    fn off(&mut self) -> Result<(), BenchError> {
        self.line.send("OUTP OFF")?;
        self.line.check_errors(ERRORS)
    }
}
