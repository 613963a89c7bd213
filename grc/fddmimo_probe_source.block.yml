id: fddmimo_probe_source
label: Probe Source
category: '[FDD MIMO]/Simulation'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: cell
    hide: part
-   id: num_slots
    label: Slots
    dtype: int
    default: '0'

outputs:
-   label: stream
    domain: stream
    dtype: complex
    vlen: ${ cell.fft_size }
    multiplicity: ${ cell.num_devices + 1 }

asserts:
- ${ num_slots >= 0 }

templates:
    imports: from gnuradio import fddmimo
    make: fddmimo.probe_source(${cell}, num_slots=${num_slots})

documentation: |-
    Known OFDM symbols on the common stream and on each private one, for SINR Meters to measure.

    Slots: after which the streams end, or 0 for never.

file_format: 1
