# The one condition for which the datasheets give a supply current.
name: Datasheet current
steps:
  - fill: "#"
  - expect: { brightness: 100%, current: model }
