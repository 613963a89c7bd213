id: fddmimo_radio_interface
label: Radio Interface
category: '[FDD MIMO]/Testbed'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: cell
    hide: part
-   id: num_channels
    label: Channels
    dtype: int
    default: cell.num_antennas
-   id: backoff_db
    label: Back-off (dB)
    dtype: real
    default: '12'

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
    imports: from gnuradio import fddmimo
    make: |-
        fddmimo.radio_interface(${cell}, num_channels=${num_channels}, backoff_db=${backoff_db})
    callbacks:
    - set_backoff_db(${backoff_db})

documentation: |-
    Goes between a USRP Source and Sink and a Base Station or Device. The first half of the ports
    carries what is received, and the second half what is sent. The blocks USRP Base Station and
    USRP Device already hold all of these.

    A received slot that spans an overflow becomes silence. What is sent becomes one timed burst.
    Connect the sink's async_msgs to events, so that the burst starts again after a fault. The
    sink's TSB tag name may be empty or packet_len. No NaN and nothing past full scale reaches the
    radio.

    Channels: the antennas of a base station, or 1 for a device.
    Back-off: how far the total transmit power lies below full scale.

file_format: 1
