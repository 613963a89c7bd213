id: fddmimo_rsma_encoder
label: RSMA Encoder
category: '[FDD MIMO]/Base Station Parts'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: cell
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
    imports: from gnuradio import fddmimo
    make: |-
        fddmimo.rsma_encoder(${cell}, give_up_s=${give_up_s}, learn_snr=${learn_snr},
            learn_eta=${learn_eta})

documentation: |-
    Queues each device's PDUs, splits them between the common and the private streams, and codes
    those with NR's LDPC codes and HARQ. Rates come from the precoder's prediction, corrected by
    acknowledgements. A sender waits while its device's queue is full. The status port reports each
    payload's end.

    Connect guidance to the Downlink Reconstructor, so that the weights follow the queues and what
    has been learnt.

    Give up after: the air time without an acknowledged byte after which a device's payloads are
    reported as failed.
    Learn SNR, Learn eta: whether guidance replaces the precoder's and the reconstructor's value.

file_format: 1
