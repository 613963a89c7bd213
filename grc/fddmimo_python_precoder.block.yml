id: fddmimo_python_precoder
label: Python Precoder
category: '[FDD MIMO]/Base Station Parts'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: cell
    hide: part
-   id: function
    label: Function
    dtype: raw
    default: "lambda downlink, snr_db: fddmimo.precode(downlink, 'rzf', snr_db=snr_db).weights"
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

documentation: |-
    An RSMA Precoder that runs your own function. Write it in a Python Module block, and name it
    here.

    Function: takes a Downlink, with channel[subband, device, antenna] and covariance[subband,
    device, antenna, antenna], and snr_db[device]. It returns weights[subband, antenna, stream],
    with stream 0 common. Weights past the power limits are scaled down. An exception is logged, and
    the last weights stay in use.
    SNR: transmit power over a device's noise. One value, or a list with one for each device.
    Max antenna power: each antenna's largest part of the total power of 1, or None.

file_format: 1
