id: fddmimo_rsma_precoder
label: RSMA Precoder
category: '[FDD MIMO]/Base Station Parts'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: fddmimo.find_cell(locals())
    hide: part
-   id: method
    label: Method
    dtype: string
    default: robust
    options: [robust, gpi, gpi-printed, gpi-no-ecm, gpi-no-rs, rzf, mrt, turns, covariance]
-   id: snr_db
    label: SNR (dB)
    dtype: raw
    default: '30'
-   id: rate_weights
    label: Rate weights
    dtype: raw
    default: 'None'
    hide: part
-   id: max_antenna_power
    label: Max antenna power
    dtype: raw
    default: 'None'
    hide: part
-   id: max_iterations
    label: Max iterations
    dtype: raw
    default: 'None'
    hide: part
-   id: time_limit_s
    label: Time limit (s)
    dtype: raw
    default: 'None'
    hide: part
-   id: tracking
    label: Tracking
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: [Enabled, Disabled]
    hide: part
-   id: fairness
    label: Fairness
    dtype: string
    default: max-min
    options: [max-min, proportional]
    hide: part

inputs:
-   id: channel
    domain: message

outputs:
-   id: weights
    domain: message

asserts:
- >-
    ${ method in ('robust', 'gpi', 'gpi-printed', 'gpi-no-ecm', 'gpi-no-rs', 'rzf', 'mrt', 'turns',
    'covariance') }
- ${ max_antenna_power is None or 0 < max_antenna_power <= 1 }

templates:
    imports: from gnuradio import fddmimo
    make: |-
        fddmimo.rsma_precoder(${cell}, method=${method}, snr_db=${snr_db},
            rate_weights=${rate_weights}, max_antenna_power=${max_antenna_power},
            max_iterations=${max_iterations}, time_limit_s=${time_limit_s},
            tracking=${tracking}, fairness=${fairness})
    callbacks:
    - set_method(${method})
    - set_fairness(${fairness})
    - set_snr_db(${snr_db})
    - set_rate_weights(${rate_weights})
    - set_max_antenna_power(${max_antenna_power})
    - set_max_iterations(${max_iterations})
    - set_time_limit_s(${time_limit_s})
    - >-
        <% from gnuradio.fddmimo import grc_support %>${
        grc_support.fixed_callback(context.kwargs, live='method fairness snr_db rate_weights
        max_antenna_power max_iterations time_limit_s') }

documentation: |-
    Finds each subband's weights, which form the beams, from the downlink channel and its error. \
    In rate-splitting multiple access (RSMA), every device decodes one common stream, cancels it, \
    and then decodes a private stream of its own.

    Method: how the beams are chosen. robust allows for the direction of the channel's error, gpi \
    is the paper's, and the rest are baselines.
    SNR: the total transmit power over a device's noise, on a channel of unit gain. One value, or \
    a list with one for each device.
    Rate weights: one for each device, whose rate counts as rate / weight under max-min. None for \
    equal weights.
    Max antenna power: each antenna's largest part of the total power of 1, or None for no limit.
    Max iterations, Time limit: at either, the best weights so far are sent. None for no limit.
    Tracking: start from the last weights, which is faster.
    Fairness: max-min makes the slowest device as fast as it can be. Proportional maximises the \
    sum of the rates' logarithms, so near devices go faster.

    Fixed while the flowgraph runs: Cell and Tracking.

file_format: 1
