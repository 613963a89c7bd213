id: fddmimo_base_station
label: Base Station
category: '[FDD MIMO]'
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
-   id: eta
    label: Eta
    dtype: real
    default: '0.9'
-   id: doppler_hz
    label: Doppler (Hz)
    dtype: real
    default: '0'
    hide: part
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
-   id: calibration
    label: Calibration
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
-   id: give_up_s
    label: Give up after (s)
    dtype: real
    default: '1'
    hide: part
-   id: fairness
    label: Fairness
    dtype: string
    default: max-min
    options: [max-min, proportional]
    hide: part
-   id: pinned
    label: Pinned
    dtype: string
    default: ''
    hide: part
# An assert sees only the block's parameters, and this one shows it the flowgraph's variables.
-   id: variables
    dtype: raw
    default: globals()
    hide: all

inputs:
-   label: ant
    domain: stream
    dtype: complex
    multiplicity: ${ cell.num_antennas }
-   id: payload
    domain: message
    multiplicity: ${ cell.num_devices }
    optional: true

outputs:
-   label: ant
    domain: stream
    dtype: complex
    multiplicity: ${ cell.num_antennas }
-   id: status
    domain: message
    optional: true
-   id: soundings
    domain: message
    optional: true
-   id: paths
    domain: message
    optional: true
-   id: weights
    domain: message
    optional: true
-   id: received
    domain: message
    optional: true

asserts:
- >-
    ${ method in ('robust', 'gpi', 'gpi-printed', 'gpi-no-ecm', 'gpi-no-rs', 'rzf', 'mrt', 'turns',
    'covariance', 'wmmse') or fddmimo.grc_support.is_function(method, variables) }
- ${ 0 <= eta <= 1 }
- ${ give_up_s >= 0.01 }
- ${ 2 <= cell.lead_slots <= 24 }

templates:
    imports: from gnuradio import fddmimo
    make: |-
        fddmimo.base_station(${cell}, snr_db=${snr_db}, eta=${eta},
            doppler_hz=${doppler_hz}, rate_weights=${rate_weights},
            max_antenna_power=${max_antenna_power}, calibration=${calibration},
            tracking=${tracking}, give_up_s=${give_up_s}, fairness=${fairness},
            pinned=${pinned},
            method=<% from gnuradio.fddmimo import grc_support %>${ grc_support.method_code(method) })
    callbacks:
    - <% from gnuradio.fddmimo import grc_support %>${ grc_support.method_callback(method) }
    - set_fairness(${fairness})
    - set_snr_db(${snr_db})
    - set_eta(${eta})
    - set_doppler_hz(${doppler_hz})
    - set_rate_weights(${rate_weights})
    - set_max_antenna_power(${max_antenna_power})
    - set_calibration(${calibration})
    - set_give_up_s(${give_up_s})
    - >-
        <% from gnuradio.fddmimo import grc_support %>${
        grc_support.fixed_callback(context.kwargs, live='method fairness snr_db eta doppler_hz
        rate_weights max_antenna_power calibration give_up_s') }

documentation: |-
    The whole base station. It measures each device's uplink, predicts the downlink from it, and \
    sends to all devices at once. In rate-splitting multiple access (RSMA), every device decodes \
    one common stream, cancels it, and then decodes a private stream of its own.

    ant: one antenna's uplink samples in, and its downlink samples out.
    payload0, payload1...: what to send to that device. A payload is a PDU of bytes. Its metadata \
    is not sent. A sender that is fed by a stream waits while the device's queue is full. The link \
    ends once all senders have ended, and their payloads have arrived or failed.
    status: whether each payload was delivered.
    received: the payloads that devices send.
    soundings, paths, weights: the measured uplink channels, their paths, and the beams.

    Method: how the beams are chosen. robust allows for the direction of the channel's error, gpi \
    is the paper's, and the rest are baselines. Or give a function as the Python Precoder takes, \
    such as mine.f from a Python Module block, or a lambda.
    SNR: the total transmit power over a device's noise, on a channel of unit gain. One value, or \
    a list with one for each device.
    Eta: how alike a path's gain is on the uplink and the downlink, as a correlation from 0 to 1.
    Doppler: the largest frequency shift from motion to allow for, as a sounding grows old.
    Rate weights: one for each device, whose rate counts as rate / weight under max-min. None for \
    equal weights.
    Max antenna power: each antenna's largest part of the total power of 1, or None for no limit.
    Calibration: None for perfect radio chains, or fddmimo.Calibration.load('file').
    Tracking: start from the last paths and weights, which is faster.
    Give up after: payloads fail once nothing has been acknowledged for this much air time.
    Fairness: max-min makes the slowest device as fast as it can be. Proportional maximises the \
    sum of the rates' logarithms, so near devices go faster.
    Pinned: SNR, Eta and Doppler are only first guesses, from which each device's own are learnt. \
    Name snr_db, eta or doppler_hz here to keep that one as it is.

    Fixed while the flowgraph runs: Cell, Tracking and Pinned.

file_format: 1
