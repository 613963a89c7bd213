id: fddmimo_ack_receiver
label: ACK Receiver
category: '[FDD MIMO]/Base Station Parts'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: fddmimo.find_cell(locals())
    hide: part

inputs:
-   label: ant
    domain: stream
    dtype: complex
    multiplicity: ${ cell.num_antennas }

outputs:
-   id: acks
    domain: message
-   id: received
    domain: message
    optional: true

templates:
    imports: from gnuradio import fddmimo
    make: fddmimo.ack_receiver(${cell})
    callbacks:
    - >-
        <% from gnuradio.fddmimo import grc_support %>${
        grc_support.fixed_callback(context.kwargs) }

documentation: |-
    Takes each antenna's uplink samples, and decodes the devices' acknowledgements (ACKs). It \
    sends one message on acks for every slot, which also paces the RSMA Encoder. Payloads from the \
    devices leave as PDUs on received.

    Fixed while the flowgraph runs: Cell.

file_format: 1
