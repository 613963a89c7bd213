id: fddmimo_usrp_base_station
label: USRP Base Station
category: '[FDD MIMO]/Testbed'
flags: [python, throttle]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: fddmimo.find_cell(locals())
    hide: part
-   id: preset
    label: Radio
    dtype: string
    default: virtual
    options: [virtual, b210, x310, n310, x410]
-   id: address
    label: Address
    dtype: string
    default: radio=array
-   id: receive_gain_db
    label: RX gain (dB)
    dtype: real
    default: '-1'
-   id: transmit_gain_db
    label: TX gain (dB)
    dtype: real
    default: '-1'
-   id: clock
    label: Clock
    dtype: string
    default: internal
    options: [internal, external, gpsdo]
    hide: part
-   id: backoff_db
    label: Back-off (dB)
    dtype: real
    default: '12'
    hide: part
-   id: recording
    label: Recording
    dtype: file_save
    default: ''
    hide: part
-   id: reference_address
    label: Reference address
    category: Calibration
    dtype: string
    default: ''
    hide: part
-   id: reference_preset
    label: Reference radio
    category: Calibration
    dtype: string
    default: ''
    hide: part
-   id: reference_receive_gain_db
    label: Reference RX gain (dB)
    category: Calibration
    dtype: raw
    default: 'None'
    hide: part
-   id: reference_transmit_gain_db
    label: Reference TX gain (dB)
    category: Calibration
    dtype: raw
    default: 'None'
    hide: part
-   id: reference_angle_deg
    label: Reference angle (deg)
    category: Calibration
    dtype: real
    default: '0'
    hide: part
-   id: reference_elevation_deg
    label: Reference elevation (deg)
    category: Calibration
    dtype: real
    default: '0'
    hide: part
-   id: calibration_file
    label: Calibration file
    category: Calibration
    dtype: file_save
    default: ''
    hide: part
-   id: method
    label: Method
    category: Link
    dtype: string
    default: robust
    options: [robust, gpi, gpi-printed, gpi-no-ecm, gpi-no-rs, rzf, mrt, turns, covariance]
-   id: snr_db
    label: SNR (dB)
    category: Link
    dtype: raw
    default: '30'
-   id: eta
    label: Eta
    category: Link
    dtype: real
    default: '0.9'
-   id: doppler_hz
    label: Doppler (Hz)
    category: Link
    dtype: real
    default: '0'
    hide: part
-   id: rate_weights
    label: Rate weights
    category: Link
    dtype: raw
    default: 'None'
    hide: part
-   id: max_antenna_power
    label: Max antenna power
    category: Link
    dtype: raw
    default: 'None'
    hide: part
-   id: tracking
    label: Tracking
    category: Link
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: [Enabled, Disabled]
    hide: part
-   id: give_up_s
    label: Give up after (s)
    category: Link
    dtype: real
    default: '1'
    hide: part
-   id: fairness
    label: Fairness
    category: Link
    dtype: string
    default: max-min
    options: [max-min, proportional]
    hide: part
-   id: pinned
    label: Pinned
    category: Link
    dtype: string
    default: ''
    hide: part
# An assert sees only the block's parameters, and this one shows it the flowgraph's variables.
-   id: variables
    dtype: raw
    default: globals()
    hide: all

inputs:
-   id: payload
    domain: message
    multiplicity: ${ cell.num_devices }
    optional: true
-   id: record
    domain: message
    optional: true

outputs:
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
- ${ cell.lead_slots <= 24 }

templates:
    imports: from gnuradio import fddmimo
    make: |-
        fddmimo.usrp_base_station(${cell}, preset=${preset}, address=${address},
            receive_gain_db=${receive_gain_db}, transmit_gain_db=${transmit_gain_db},
            clock=${clock}, backoff_db=${backoff_db}, recording=${recording},
            reference_address=${reference_address}, reference_preset=${reference_preset},
            reference_receive_gain_db=${reference_receive_gain_db},
            reference_transmit_gain_db=${reference_transmit_gain_db},
            reference_angle_deg=${reference_angle_deg},
            reference_elevation_deg=${reference_elevation_deg}, calibration_file=${calibration_file},
            snr_db=${snr_db}, eta=${eta}, doppler_hz=${doppler_hz},
            rate_weights=${rate_weights}, max_antenna_power=${max_antenna_power},
            tracking=${tracking}, give_up_s=${give_up_s}, fairness=${fairness},
            pinned=${pinned},
            method=<% from gnuradio.fddmimo import grc_support %>${ grc_support.method_code(method) })
        self.connect(self.${id})
    callbacks:
    - <% from gnuradio.fddmimo import grc_support %>${ grc_support.method_callback(method) }
    - set_fairness(${fairness})
    - set_snr_db(${snr_db})
    - set_eta(${eta})
    - set_doppler_hz(${doppler_hz})
    - set_rate_weights(${rate_weights})
    - set_max_antenna_power(${max_antenna_power})
    - set_give_up_s(${give_up_s})
    - set_backoff_db(${backoff_db})
    - >-
        <% from gnuradio.fddmimo import grc_support %>${
        grc_support.fixed_callback(context.kwargs, live='method fairness snr_db eta doppler_hz
        rate_weights max_antenna_power give_up_s backoff_db') }

documentation: |-
    A Base Station with its own USRP, which it opens, tunes and calibrates as the flowgraph \
    starts. It uses one channel for each of the cell's antennas, runs in real time, and prepares \
    what it sends at least 4 ms ahead.

    The Base Station block explains the ports and the Link tab. A payload is a PDU of bytes. Its \
    metadata is not sent. The Method may be a name or a function.

    Address: UHD's arguments, such as serial=... or addr=...
    Gains: nothing is sent until you have chosen both. Transmitting needs a licence, or cables.
    Clock: where the 10 MHz reference and the pulse per second come from.
    Back-off: how far the total transmit power lies below full scale.
    Recording: a SigMF recording of this name starts when the first device is heard. A name sent \
    to the port record starts one at any time.
    Reference address: of a radio to calibrate against. Its kind and gains are the array's, unless \
    you give them. Its angles count from broadside (straight ahead), and are 0 on a splitter.
    Calibration file: that calibration is saved here. With no reference, one is loaded from here.

    Fixed while the flowgraph runs: Cell, Radio, Address, Clock, Recording, the Calibration tab, \
    Tracking and Pinned. So are the gains, because a change would spoil the calibration. Use \
    Back-off to vary the power.

file_format: 1
