id: fddmimo_precoder_weighting
label: Precoder Weighting
category: '[FDD MIMO]/Base Station Parts'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: cell
    hide: part
-   id: broadcast_symbols
    label: Broadcast symbols
    dtype: int
    default: '0'

inputs:
-   id: weights
    domain: message
-   label: stream
    domain: stream
    dtype: complex
    vlen: ${ cell.fft_size }
    multiplicity: ${ cell.num_devices + 1 }

outputs:
-   label: ant
    domain: stream
    dtype: complex
    vlen: ${ cell.fft_size }
    multiplicity: ${ cell.num_antennas }

asserts:
- ${ 0 <= broadcast_symbols <= 14 }

templates:
    imports: from gnuradio import fddmimo
    make: fddmimo.precoder_weighting(${cell}, broadcast_symbols=${broadcast_symbols})

documentation: |-
    Applies each subband's weights to the streams' OFDM symbols: vectors of cell.fft_size bins, with
    the carrier mid-way. Stream 0 is common. Weights change only between slots. In a simulation the
    block waits for those that are due; in real time it uses the newest, and counts stale and
    dropped ones.

    Broadcast symbols: how many of each slot's first symbols carry stream 0 alone, in all
    directions. After an RSMA Encoder, use cell.broadcast_symbols.

file_format: 1
