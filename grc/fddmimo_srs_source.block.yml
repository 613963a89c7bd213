id: fddmimo_srs_source
label: SRS Source
category: '[FDD MIMO]/Device Parts'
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
-   id: num_slots
    label: Slots
    dtype: int
    default: '0'

outputs:
-   label: tx
    domain: stream
    dtype: complex

asserts:
- ${ 0 <= device < cell.num_devices }
- ${ num_slots >= 0 }

templates:
    imports: from gnuradio import fddmimo
    make: fddmimo.srs_source(${cell}, device=${device}, num_slots=${num_slots})
    callbacks:
    - >-
        <% from gnuradio.fddmimo import grc_support %>${
        grc_support.fixed_callback(context.kwargs) }

documentation: |-
    One device's uplink samples: a known symbol at the end of a slot, and silence elsewhere. That \
    symbol is 5G NR's sounding reference signal (SRS), from which the base station measures the \
    channel.

    Device: its number in the cell, counted from 0. It chooses the subcarriers and the cyclic \
    shift that keep the devices apart.
    Slots: after which the stream ends, or 0 for never.

    All parameters are fixed while the flowgraph runs.

file_format: 1
