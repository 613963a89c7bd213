id: fddmimo_ack_receiver
label: ACK Receiver
category: '[FDD MIMO]/Base Station Parts'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: cell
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

documentation: |-
    Takes each antenna's uplink samples, and decodes the devices' acknowledgements. It sends one
    message for every slot, which also paces the RSMA Encoder. Uplink payloads leave as PDUs on the
    received port.

file_format: 1
