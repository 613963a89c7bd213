id: fddmimo_python_precoder
label: Python Precoder
category: '[FDD MIMO]/Base Station Parts'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: fddmimo.find_cell(locals())
    hide: part
-   id: function
    label: Function
    dtype: raw
    default: "lambda downlink, snr_db: fddmimo.precode(downlink, 'rzf', snr_db=snr_db).weights"
    hide: part
-   id: snr_db
    label: SNR (dB)
    dtype: raw
    default: '30'
-   id: max_antenna_power
    label: Max antenna power
    dtype: raw
    default: 'None'
    hide: part

inputs:
-   id: channel
    domain: message

outputs:
-   id: weights
    domain: message

asserts:
- ${ max_antenna_power is None or 0 < max_antenna_power <= 1 }

templates:
    imports: from gnuradio import fddmimo
    make: |-
        fddmimo.python_precoder(${cell}, function=${function}, snr_db=${snr_db},
            max_antenna_power=${max_antenna_power})
    callbacks:
    - set_snr_db(${snr_db})
    - set_max_antenna_power(${max_antenna_power})
    - >-
        <% from gnuradio.fddmimo import grc_support %>${
        grc_support.fixed_callback(context.kwargs, live='snr_db max_antenna_power') }

documentation: |-
    An RSMA Precoder that runs your own function. Write it in a Python Module block, and name it \
    here.

    Function: takes a Downlink, with channel[subband, device, antenna] and covariance[subband, \
    device, antenna, antenna], and snr_db[device]. It returns weights[subband, antenna, stream]. \
    Stream 0 is the common one, which all devices decode, and stream k + 1 is device k's own. \
    Weights past the power limits are scaled down. An exception is logged, and the last weights \
    stay in use.
    SNR: the total transmit power over a device's noise, on a channel of unit gain. One value, or \
    a list with one for each device.
    Max antenna power: each antenna's largest part of the total power of 1, or None for no limit.

    Fixed while the flowgraph runs: Cell and Function.

file_format: 1
