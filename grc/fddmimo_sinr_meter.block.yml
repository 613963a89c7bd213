id: fddmimo_sinr_meter
label: SINR Meter
category: '[FDD MIMO]/Simulation'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: fddmimo.find_cell(locals())
    hide: part
-   id: device
    label: Device
    dtype: int
    default: '0'

inputs:
-   label: rx
    domain: stream
    dtype: complex

outputs:
-   id: sinr
    domain: message
    optional: true

asserts:
- ${ 0 <= device < cell.num_devices }

templates:
    imports: from gnuradio import fddmimo
    make: fddmimo.sinr_meter(${cell}, device=${device})
    callbacks:
    - >-
        <% from gnuradio.fddmimo import grc_support %>${
        grc_support.fixed_callback(context.kwargs) }

documentation: |-
    Measures one device's signal to interference and noise ratio (SINR) in each slot, from its \
    samples of the Probe Source's symbols. It gives that of the common stream, and that of the \
    device's private stream once the common one is cancelled.

    Device: its number in the cell, counted from 0.

    All parameters are fixed while the flowgraph runs.

file_format: 1
