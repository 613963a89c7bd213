id: fddmimo_srs_receiver
label: SRS Receiver
category: '[FDD MIMO]/Base Station Parts'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: fddmimo.find_cell(locals())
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
    - >-
        <% from gnuradio.fddmimo import grc_support %>${
        grc_support.fixed_callback(context.kwargs, live='calibration') }

documentation: |-
    Takes each antenna's uplink samples, separates the devices, and sends their channels as one \
    message for each sounding. The sounding reference signal (SRS) is a known uplink symbol, and a \
    sounding is the channel measured from it. Sample 0 must start slot 0.

    Calibration: None for perfect radio chains, or fddmimo.Calibration.load('file').

    Fixed while the flowgraph runs: Cell.

file_format: 1
