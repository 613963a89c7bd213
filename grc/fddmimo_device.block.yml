id: fddmimo_device
label: Device
category: '[FDD MIMO]'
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

documentation: |-
    A whole device: it finds the base station in its downlink samples, decodes its payloads, and
    sends its sounding signal and acknowledgements. Payloads leave as PDUs, once each and in order.
    PDUs on the send port go to the base station, and the status port reports on each.

    Device: counted from 0.
    Timing advance: a first guess at the round trip. The base station finds the true one.
    ACK loss: the part of its acknowledgements that it withholds, for experiments.
    Give up after: the air time without an acknowledged byte after which its payloads fail.

file_format: 1
