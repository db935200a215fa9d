name: External clock
steps:
  - calibrate
  - text: "EXT"
  - clock_source: external
  - expect: { text: "EXT", current: model, clock: running }
  - power_down
  - expect: { current: model, clock: stopped }
  - brightness: 53%
  - expect: { text: "EXT", current: model }
  - clock_source: internal
  - expect: { current: model, clock: running }
