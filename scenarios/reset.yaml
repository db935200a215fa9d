name: Reset
steps:
  - calibrate
  - brightness: 20%
  - fill: "#"
  - expect: { current: model }
  - reset
  - expect: { lit: 0, current: model }
  # The address is back at digit 0, and the brightness at 100%.
  - bytes: "0A 3F 4A 7F 8A"
  - expect: { text: "#", brightness: 100%, current: model }
