name: Clear
steps:
  - calibrate
  - brightness: 40%
  - fill: "#"
  - expect: { current: model }
  - clear
  - expect: { lit: 0, current: model }
  # The address is back at digit 0, and the brightness has stayed.
  - bytes: "0A 3F 4A 7F 8A"
  - expect: { text: "#", brightness: 40%, current: model }
