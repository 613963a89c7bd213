id: fddmimo_radio_interface
label: Radio Interface
category: '[FDD MIMO]/Testbed'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: fddmimo.find_cell(locals())
    hide: part
-   id: num_channels
    label: Channels
    dtype: int
    default: fddmimo.find_cell(locals()).num_antennas
-   id: backoff_db
    label: Back-off (dB)
    dtype: real
    default: '12'

# The imports template below gives each of these stream ports its own name.
inputs:
-   label: in
    domain: stream
    dtype: complex
    multiplicity: ${ 2 * num_channels }
-   id: events
    domain: message
    optional: true

outputs:
-   label: out
    domain: stream
    dtype: complex
    multiplicity: ${ 2 * num_channels }

asserts:
- ${ num_channels >= 1 }
- ${ 0 <= backoff_db <= 100 }

templates:
    imports: |-
        <%
        from contextlib import suppress
        with suppress(ImportError):
            from gnuradio.fddmimo.grc_port_names import name_ports
            name_ports(cell)
        %>from gnuradio import fddmimo
    make: |-
        fddmimo.radio_interface(${cell}, num_channels=${num_channels}, backoff_db=${backoff_db})
    callbacks:
    - set_backoff_db(${backoff_db})
    - >-
        <% from gnuradio.fddmimo import grc_support %>${
        grc_support.fixed_callback(context.kwargs, live='backoff_db') }

documentation: |-
    Goes between a USRP Source and Sink and a Base Station or Device. The blocks USRP Base Station \
    and USRP Device already hold all of these.

    from_radio, received: from the USRP Source, and on to the Base Station or Device. A slot that \
    spans an overflow becomes silence.
    to_send, to_radio: from the Base Station or Device, and on to the USRP Sink as one timed \
    burst. No NaN and nothing past full scale reaches the radio. The sink's TSB tag name may be \
    empty or packet_len.
    events: from the sink's async_msgs, so that the burst starts again after a fault.

    Channels: the antennas of a base station, or 1 for a device.
    Back-off: how far the total transmit power lies below full scale.

    Fixed while the flowgraph runs: Cell and Channels.

file_format: 1
