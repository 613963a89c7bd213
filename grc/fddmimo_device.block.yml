id: fddmimo_device
label: Device
category: '[FDD MIMO]'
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
-   id: advance_samples
    label: Timing advance (samples)
    dtype: int
    default: '0'
    hide: part
-   id: ack_loss
    label: ACK loss
    dtype: real
    default: '0'
    hide: part
-   id: give_up_s
    label: Give up after (s)
    dtype: real
    default: '1'
    hide: part

inputs:
-   label: rx
    domain: stream
    dtype: complex
-   id: send
    domain: message
    optional: true

outputs:
-   label: tx
    domain: stream
    dtype: complex
-   id: payload
    domain: message
    optional: true
-   id: symbols
    domain: message
    optional: true
-   id: status
    domain: message
    optional: true

asserts:
- ${ 0 <= device < cell.num_devices }
- ${ 0 <= ack_loss <= 1 }
- ${ 2 <= cell.lead_slots <= 24 }

templates:
    imports: from gnuradio import fddmimo
    make: |-
        fddmimo.device(${cell}, device=${device}, advance_samples=${advance_samples},
            ack_loss=${ack_loss}, give_up_s=${give_up_s})
    callbacks:
    - set_ack_loss(${ack_loss})
    - set_give_up_s(${give_up_s})
    - >-
        <% from gnuradio.fddmimo import grc_support %>${
        grc_support.fixed_callback(context.kwargs, live='ack_loss give_up_s') }

documentation: |-
    A whole device with one antenna. It finds the base station, decodes its payloads, and sends a \
    sounding signal and acknowledgements (ACKs).

    rx, tx: downlink samples in, and uplink samples out.
    send: what to send to the base station. A payload is a PDU of bytes. Its metadata is not sent.
    payload: what has arrived, once each and in order.
    symbols: received constellations, for the QT GUI Link Display, or a QT GUI Constellation Sink \
    of type Complex Message.
    status: whether each payload on send was delivered.

    Device: its number in the cell, counted from 0.
    Timing advance: a first guess at the round trip. The base station finds the true one.
    ACK loss: the part of its acknowledgements that it withholds, from 0 to 1, for experiments.
    Give up after: payloads fail once nothing has been acknowledged for this much air time.

    Fixed while the flowgraph runs: Cell, Device and Timing advance.

file_format: 1
