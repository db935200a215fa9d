# The unit is calibrated slowly, so that words lost at full speed show.
name: Writes at 5 MHz
steps:
  - sdclk: 500 kHz
  - calibrate
  - sdclk: 5 MHz
  - repeat:
      times: 3
      steps:
        - fill: "#"
        - expect: { current: model }
        - text: "5MHz"
        - expect: { text: "5MHz", current: model }
