id: fddmimo_sinr_meter
label: SINR Meter
category: '[FDD MIMO]/Simulation'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: cell
    hide: part
-   id: device
    label: Device
    dtype: int
    default: '0'

inputs:
-   label: in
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

documentation: |-
    Measures one device's common and private SINR in each slot, from its own samples of the Probe
    Source's symbols.

    Device: counted from 0.

file_format: 1
