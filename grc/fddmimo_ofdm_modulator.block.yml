id: fddmimo_ofdm_modulator
label: OFDM Modulator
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
    vlen: ${ cell.fft_size }
    multiplicity: ${ cell.num_antennas }

outputs:
-   label: ant
    domain: stream
    dtype: complex
    multiplicity: ${ cell.num_antennas }

templates:
    imports: from gnuradio import fddmimo
    make: fddmimo.ofdm_modulator(${cell}, calibration=${calibration})
    callbacks:
    - set_calibration(${calibration})
    - >-
        <% from gnuradio.fddmimo import grc_support %>${
        grc_support.fixed_callback(context.kwargs, live='calibration') }

documentation: |-
    Turns each antenna's OFDM symbols into time samples, with a unitary inverse FFT and 5G NR's \
    normal cyclic prefix.

    Calibration: None for perfect radio chains, or fddmimo.Calibration.load('file').

    Fixed while the flowgraph runs: Cell.

file_format: 1
