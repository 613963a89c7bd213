id: fddmimo_health_monitor
label: Health Monitor
category: '[FDD MIMO]/Testbed'
flags: [python]

parameters:
-   id: watched
    label: Watched
    dtype: raw
    default: 'lambda: []'
-   id: period_s
    label: Period (s)
    dtype: real
    default: '1'
    hide: part

inputs:
-   id: in
    domain: message

asserts:
- ${ period_s > 0 }

templates:
    imports: from gnuradio import fddmimo
    make: fddmimo.health_monitor(watched=${watched}, period_s=${period_s})

documentation: |-
    Prints the counters of a Base Station, Device or Radio Interface whenever they change:
    overflows, late bursts, stale weights and so on. GNU Radio runs only connected blocks, so
    connect the input to any message port.

    Watched: a function that returns the blocks whose counters to show, such as lambda:
    [self.station, self.radio].

file_format: 1
