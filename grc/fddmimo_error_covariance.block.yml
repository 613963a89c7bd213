id: fddmimo_error_covariance
label: Error Covariance
category: '[FDD MIMO]/Base Station Parts'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: cell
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

documentation: |-
    Adds to a reconstructed channel the covariance of its error, for each subband and device.
    Without this block, a precoder takes the channel as exact.

file_format: 1
