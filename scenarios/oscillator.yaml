name: Oscillator
steps:
  - expect: { clock: running }
  - fill: "#"
  - expect: { clock: running }
