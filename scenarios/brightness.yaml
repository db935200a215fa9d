name: Seven brightness levels
steps:
  - calibrate
  - fill: "#"
  - brightness: 100%
  - expect: { brightness: 100%, current: model }
  - brightness: 53%
  - expect: { brightness: 53%, current: model }
  - brightness: 40%
  - expect: { brightness: 40%, current: model }
  - brightness: 27%
  - expect: { brightness: 27%, current: model }
  - brightness: 20%
  - expect: { brightness: 20%, current: model }
  - brightness: 13%
  - expect: { brightness: 13%, current: model }
  - brightness: 6.6%
  - expect: { brightness: 6.6%, current: model }
