id: fddmimo_srs_source
label: SRS Source
category: '[FDD MIMO]/Device Parts'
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
-   id: num_slots
    label: Slots
    dtype: int
    default: '0'

outputs:
-   label: out
    domain: stream
    dtype: complex

asserts:
- ${ 0 <= device < cell.num_devices }
- ${ num_slots >= 0 }

templates:
    imports: from gnuradio import fddmimo
    make: fddmimo.srs_source(${cell}, device=${device}, num_slots=${num_slots})

documentation: |-
    One device's uplink samples: its NR sounding reference signal in the last symbol of a slot, and
    silence elsewhere.

    Device: counted from 0. It sets the comb offset and the cyclic shift.
    Slots: after which the stream ends, or 0 for never.

file_format: 1
