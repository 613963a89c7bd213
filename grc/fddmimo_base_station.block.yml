id: fddmimo_base_station
label: Base Station
category: '[FDD MIMO]'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: cell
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

inputs:
-   label: rx
    domain: stream
    dtype: complex
    multiplicity: ${ cell.num_antennas }
-   id: payload
    domain: message
    multiplicity: ${ cell.num_devices }
    optional: true

outputs:
-   label: tx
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
- ${ 0 <= eta <= 1 }
- ${ give_up_s >= 0.01 }
- ${ 2 <= cell.lead_slots <= 24 }

templates:
    imports: from gnuradio import fddmimo
    make: |-
        fddmimo.base_station(${cell}, method=${method}, snr_db=${snr_db}, eta=${eta},
            doppler_hz=${doppler_hz}, rate_weights=${rate_weights},
            max_antenna_power=${max_antenna_power}, calibration=${calibration},
            tracking=${tracking}, give_up_s=${give_up_s}, fairness=${fairness},
            pinned=${pinned})
    callbacks:
    - set_method(${method})
    - set_fairness(${fairness})
    - set_snr_db(${snr_db})
    - set_eta(${eta})
    - set_doppler_hz(${doppler_hz})
    - set_rate_weights(${rate_weights})
    - set_max_antenna_power(${max_antenna_power})
    - set_calibration(${calibration})

documentation: |-
    The whole base station: uplink samples and each device's PDUs in, downlink samples out. A sender
    waits while its device's queue is full. The status port reports whether each payload was
    delivered, and the received port gives what the devices send.

    Method: robust allows for the direction of the channel's error, gpi is the paper's, and the rest
    are baselines.
    SNR: transmit power over a device's noise. One value, or a list with one for each device.
    Eta: the correlation of a path's gain between uplink and downlink.
    Doppler: the largest shift to allow for, while a sounding ages.
    Pinned: SNR, Eta and Doppler are only first guesses, from which each device's own are learnt.
    Name snr_db, eta or doppler_hz here to keep that one as it is.
    Fairness: max-min gives all devices the same rate. Proportional lets near devices go faster.
    Rate weights: the least rate / weight is maximised. None for equal weights.
    Max antenna power: each antenna's largest part of the total power of 1, or None.
    Calibration: None for perfect radio chains, or fddmimo.Calibration.load('file').
    Tracking: start paths and weights from the last sounding's.
    Give up after: the air time without an acknowledged byte after which a device's payloads are
    reported as failed.

file_format: 1
