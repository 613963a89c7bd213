id: fddmimo_srs_receiver
label: SRS Receiver
category: '[FDD MIMO]/Base Station Parts'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: cell
    hide: part
-   id: calibration
    label: Calibration
    dtype: raw
    default: 'None'
    hide: part

inputs:
-   label: ant
    domain: stream
    dtype: complex
    multiplicity: ${ cell.num_antennas }

outputs:
-   id: soundings
    domain: message

templates:
    imports: from gnuradio import fddmimo
    make: fddmimo.srs_receiver(${cell}, calibration=${calibration})
    callbacks:
    - set_calibration(${calibration})

documentation: |-
    Takes each antenna's uplink samples, separates the devices, and sends their channels as one
    message for each sounding. Sample 0 must start slot 0.

    Calibration: None for perfect radio chains, or fddmimo.Calibration.load('file').

file_format: 1
