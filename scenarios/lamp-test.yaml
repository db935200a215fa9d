name: Lamp test
steps:
  - calibrate
  - text: "LAMP"
  - lamp_test
  - expect: { mode: lamp_test, brightness: 53%, current: model }
  # It leaves the RAM alone.
  - brightness: 100%
  - expect: { text: "LAMP", current: model }
  # A clear does not end it.
  - lamp_test
  - clear
  - expect: { mode: lamp_test, current: model }
