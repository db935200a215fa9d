name: Power down and wake
steps:
  - calibrate
  - text: "AB"
  - power_down
  - expect: { mode: power_down, lit: 0, current: model, clock: stopped }
  # The RAM is kept,
  - brightness: 53%
  - expect: { text: "AB", current: model, clock: running }
  # and can be written meanwhile.
  - power_down
  - text: "WAKE"
  - brightness: 100%
  - expect: { text: "WAKE", current: model }
