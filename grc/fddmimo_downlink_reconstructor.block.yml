id: fddmimo_downlink_reconstructor
label: Downlink Reconstructor
category: '[FDD MIMO]/Base Station Parts'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: fddmimo.find_cell(locals())
    hide: part
-   id: eta
    label: Eta
    dtype: real
    default: '0.9'
-   id: model
    label: Model
    dtype: string
    default: robust
    options: [robust, paper, crlb, sample]
-   id: doppler_hz
    label: Doppler (Hz)
    dtype: real
    default: '0'
    hide: part
-   id: learn_doppler
    label: Learn Doppler
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: [Enabled, Disabled]
    hide: part

inputs:
-   id: paths
    domain: message
-   id: guidance
    domain: message
    optional: true

outputs:
-   id: channel
    domain: message

asserts:
- ${ 0 <= eta <= 1 }
- ${ doppler_hz >= 0 }

templates:
    imports: from gnuradio import fddmimo
    make: |-
        fddmimo.downlink_reconstructor(${cell}, eta=${eta}, model=${model},
            doppler_hz=${doppler_hz}, learn_doppler=${learn_doppler})
    callbacks:
    - set_eta(${eta})
    - set_model(${model})
    - set_doppler_hz(${doppler_hz})
    - >-
        <% from gnuradio.fddmimo import grc_support %>${
        grc_support.fixed_callback(context.kwargs, live='eta model doppler_hz') }

documentation: |-
    Rebuilds each device's channel on every downlink subband from its uplink paths, at unit mean \
    power. It warns of a wrong geometry or calibration, and of carriers that lie too far apart. \
    The guidance port takes what the RSMA Encoder has learnt.

    Eta: how alike a path's gain is on the uplink and the downlink, as a correlation from 0 to 1.
    Model: robust for the robust precoder, and paper for the paper's. Error Covariance follows \
    this choice.
    Doppler: the largest frequency shift from motion to allow for, as a sounding grows old.
    Learn Doppler: take that as a first guess, and measure each device's own.

    Fixed while the flowgraph runs: Cell and Learn Doppler.

file_format: 1
