id: fddmimo_health_monitor
label: Health Monitor
category: '[FDD MIMO]/Testbed'
flags: [python]

parameters:
-   id: watched
    label: Watched
    dtype: raw
    default: 'lambda: []'
    hide: part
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
    callbacks:
    - set_period_s(${period_s})
    - >-
        <% from gnuradio.fddmimo import grc_support %>${
        grc_support.fixed_callback(context.kwargs, live='period_s') }

documentation: |-
    Prints the counters and warnings of a Base Station, Device or Radio Interface whenever they \
    change. GNU Radio runs only connected blocks, so connect the input to any message port.

    Watched: a function that returns the blocks whose counters to show, such as lambda: \
    [self.station], where station is a block's ID.
    Period: how often it looks.

    Fixed while the flowgraph runs: Watched.

file_format: 1
