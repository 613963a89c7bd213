id: fddmimo_error_covariance
label: Error Covariance
category: '[FDD MIMO]/Base Station Parts'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: fddmimo.find_cell(locals())
    hide: part

inputs:
-   id: channel
    domain: message

outputs:
-   id: channel
    domain: message

templates:
    imports: from gnuradio import fddmimo
    make: fddmimo.error_covariance(${cell})
    callbacks:
    - >-
        <% from gnuradio.fddmimo import grc_support %>${
        grc_support.fixed_callback(context.kwargs) }

documentation: |-
    Adds to a rebuilt downlink channel the covariance of its error: how wrong it may be, and in \
    which directions, for each subband and device. Without this block, a precoder takes the \
    channel as exact.

    Fixed while the flowgraph runs: Cell.

file_format: 1
