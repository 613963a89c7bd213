id: fddmimo_rsma_encoder
label: RSMA Encoder
category: '[FDD MIMO]/Base Station Parts'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: fddmimo.find_cell(locals())
    hide: part
-   id: give_up_s
    label: Give up after (s)
    dtype: real
    default: '1'
    hide: part
-   id: learn_snr
    label: Learn SNR
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: [Enabled, Disabled]
    hide: part
-   id: learn_eta
    label: Learn eta
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: [Enabled, Disabled]
    hide: part

# The imports template below gives each of these stream ports its own name.
inputs:
-   id: weights
    domain: message
-   id: acks
    domain: message
-   id: payload
    domain: message
    multiplicity: ${ cell.num_devices }
    optional: true

outputs:
-   label: stream
    domain: stream
    dtype: complex
    vlen: ${ cell.fft_size }
    multiplicity: ${ cell.num_devices + 1 }
-   id: status
    domain: message
    optional: true
-   id: guidance
    domain: message
    optional: true

asserts:
- ${ give_up_s >= 0.01 }
- ${ 2 <= cell.lead_slots <= 24 }

templates:
    imports: |-
        <%
        from contextlib import suppress
        with suppress(ImportError):
            from gnuradio.fddmimo.grc_port_names import name_ports
            name_ports(cell)
        %>from gnuradio import fddmimo
    make: |-
        fddmimo.rsma_encoder(${cell}, give_up_s=${give_up_s}, learn_snr=${learn_snr},
            learn_eta=${learn_eta})
    callbacks:
    - set_give_up_s(${give_up_s})
    - >-
        <% from gnuradio.fddmimo import grc_support %>${
        grc_support.fixed_callback(context.kwargs, live='give_up_s') }

documentation: |-
    Queues each device's payloads, splits them between the streams, codes them with 5G NR's LDPC \
    codes, and resends what is not acknowledged. In rate-splitting multiple access (RSMA), every \
    device decodes one common stream, cancels it, and then decodes a private stream of its own.

    weights, acks: from the precoder and the ACK Receiver. Rates come from the precoder's \
    prediction, corrected by the acknowledgements.
    payload0, payload1...: what to send to that device. A payload is a PDU of bytes. Its metadata \
    is not sent. A sender that is fed by a stream waits while the device's queue is full.
    common, private: OFDM symbols, for Precoder Weighting.
    status: whether each payload was delivered.
    guidance: for the Downlink Reconstructor, so that the weights follow the queues and what has \
    been learnt.

    Give up after: payloads fail once nothing has been acknowledged for this much air time.
    Learn SNR, Learn eta: whether what has been learnt replaces the precoder's SNR and the \
    reconstructor's Eta.

    Fixed while the flowgraph runs: Cell, Learn SNR and Learn eta.

file_format: 1
