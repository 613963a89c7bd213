id: fddmimo_probe_source
label: Probe Source
category: '[FDD MIMO]/Simulation'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: fddmimo.find_cell(locals())
    hide: part
-   id: num_slots
    label: Slots
    dtype: int
    default: '0'

# The imports template below gives each of these stream ports its own name.
outputs:
-   label: stream
    domain: stream
    dtype: complex
    vlen: ${ cell.fft_size }
    multiplicity: ${ cell.num_devices + 1 }

asserts:
- ${ num_slots >= 0 }

templates:
    imports: |-
        <%
        from contextlib import suppress
        with suppress(ImportError):
            from gnuradio.fddmimo.grc_port_names import name_ports
            name_ports(cell)
        %>from gnuradio import fddmimo
    make: fddmimo.probe_source(${cell}, num_slots=${num_slots})
    callbacks:
    - >-
        <% from gnuradio.fddmimo import grc_support %>${
        grc_support.fixed_callback(context.kwargs) }

documentation: |-
    Known OFDM symbols for Precoder Weighting, which SINR Meters measure. There is one common \
    stream, for all devices, and a private stream for each.

    Slots: after which the streams end, or 0 for never.

    All parameters are fixed while the flowgraph runs.

file_format: 1
