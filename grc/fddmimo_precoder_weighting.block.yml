id: fddmimo_precoder_weighting
label: Precoder Weighting
category: '[FDD MIMO]/Base Station Parts'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: fddmimo.find_cell(locals())
    hide: part
-   id: broadcast_symbols
    label: Broadcast symbols
    dtype: int
    default: '0'

# The imports template below gives each of these stream ports its own name.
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
    imports: |-
        <%
        from contextlib import suppress
        with suppress(ImportError):
            from gnuradio.fddmimo.grc_port_names import name_ports
            name_ports(cell)
        %>from gnuradio import fddmimo
    make: fddmimo.precoder_weighting(${cell}, broadcast_symbols=${broadcast_symbols})
    callbacks:
    - >-
        <% from gnuradio.fddmimo import grc_support %>${
        grc_support.fixed_callback(context.kwargs) }

documentation: |-
    Forms the beams: it mixes the common stream, which all devices decode, and each device's \
    private stream onto the antennas, with each subband's weights. Its items are OFDM symbols: \
    vectors of the cell's fft_size bins, with the carrier mid-way.

    Weights change only between slots. In a simulation the block waits for those that are due. In \
    real time it uses the newest, and counts stale and dropped ones.

    Broadcast symbols: how many of each slot's first symbols carry the common stream alone, in all \
    directions. After an RSMA Encoder, use cell.broadcast_symbols, where cell is the Cell's ID.

    All parameters are fixed while the flowgraph runs.

file_format: 1
