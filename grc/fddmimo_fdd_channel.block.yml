id: fddmimo_fdd_channel
label: FDD Channel
category: '[FDD MIMO]'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: fddmimo.find_cell(locals())
    hide: part
-   id: scenario
    label: Scenario
    dtype: raw
    default: "'nr'"
    options: ["'nr'", "'munich'", "'munich3d'", "'cdl'", "'room'", "'paper'"]
    option_labels: [nr, munich, munich3d, cdl, room, paper]
-   id: direction
    label: Direction
    dtype: string
    default: both
    options: [both, uplink, downlink]
-   id: snr_db
    label: SNR (dB)
    dtype: raw
    default: '30'
    hide: ${ 'part' if direction == 'uplink' else 'none' }
-   id: uplink_snr_db
    label: Uplink SNR (dB)
    dtype: real
    default: '10'
    hide: ${ 'part' if direction == 'downlink' else 'none' }
-   id: eta
    label: Eta
    dtype: raw
    default: 'None'
    hide: part
-   id: speed_m_s
    label: Speed (m/s)
    dtype: real
    default: '0'
    hide: part
-   id: offset_ppm
    label: Clock error (ppm)
    dtype: raw
    default: '0'
    hide: part
-   id: start_sample
    label: Start sample
    dtype: raw
    default: '0'
    hide: part
-   id: array_radio
    label: Array's radio
    dtype: raw
    default: 'None'
    options: ['None', "'b210'", "'x310'", "'n310'", "'x410'"]
    option_labels: [ideal, b210, x310, n310, x410]
    hide: part
-   id: device_radios
    label: Devices' radios
    dtype: raw
    default: 'None'
    options: ['None', "'b210'", "'x310'", "'n310'", "'x410'"]
    option_labels: [ideal, b210, x310, n310, x410]
    hide: part
-   id: distance_m
    label: Distance (m)
    dtype: raw
    default: '0'
    hide: part
-   id: path_loss_db
    label: Path loss (dB)
    dtype: raw
    default: '0'
    hide: part
-   id: uplink_path_loss_db
    label: Uplink path loss (dB)
    dtype: raw
    default: 'None'
    hide: part
-   id: seed
    label: Seed
    dtype: int
    default: '0'

# The imports template below gives each of these stream ports its own name.
inputs:
-   label: ant_dev
    domain: stream
    dtype: complex
    multiplicity: ${ cell.num_antennas * (direction != 'uplink') + cell.num_devices * (direction != 'downlink') }

outputs:
-   label: dev_ant
    domain: stream
    dtype: complex
    multiplicity: ${ cell.num_devices * (direction != 'uplink') + cell.num_antennas * (direction != 'downlink') }

asserts:
- ${ eta is None or 0 <= eta <= 1 }
- ${ seed >= 0 }

templates:
    imports: |-
        <%
        from contextlib import suppress
        with suppress(ImportError):
            from gnuradio.fddmimo.grc_port_names import name_ports
            name_ports(cell)
        %>from gnuradio import fddmimo
    make: |-
        fddmimo.fdd_channel(${cell}, scenario=${scenario}, direction=${direction},
            snr_db=${snr_db}, uplink_snr_db=${uplink_snr_db}, eta=${eta},
            speed_m_s=${speed_m_s}, offset_ppm=${offset_ppm}, start_sample=${start_sample},
            seed=${seed}, array_radio=${array_radio}, device_radios=${device_radios},
            distance_m=${distance_m}, path_loss_db=${path_loss_db},
            uplink_path_loss_db=${uplink_path_loss_db})
    callbacks:
    - set_snr_db(${snr_db})
    - set_uplink_snr_db(${uplink_snr_db})
    - set_path_loss_db(${path_loss_db}, ${uplink_path_loss_db})
    - set_eta(${eta})
    - set_speed_m_s(${speed_m_s})
    - set_offset_ppm(${offset_ppm})
    - set_distance_m(${distance_m})
    - >-
        <% from gnuradio.fddmimo import grc_support %>${
        grc_support.fixed_callback(context.kwargs, live='snr_db uplink_snr_db path_loss_db
        uplink_path_loss_db eta speed_m_s offset_ppm distance_m') }

documentation: |-
    Simulates the air between the base station's antennas and the devices, with delays, Doppler \
    and noise. In frequency-division duplex (FDD), the uplink and the downlink share their paths \
    but have different carriers.

    What goes into the ant ports comes out of the dev ports: the downlink. What goes into the dev \
    ports comes out of the ant ports: the uplink.

    Scenario: where the paths come from. A name or a file of traced paths, in quotes, or a list \
    with each device's uplink paths, such as [fddmimo.Paths(delay_s=[0, 3e-7], sin_angle=[0.5, \
    -0.2], gain=[0.8, 0.6j])].
    Direction: both, or only one. An uplink and a downlink block with the same settings share \
    their paths.
    SNR: the downlink's total transmit power over a device's noise, on a channel of unit gain. \
    One value, or a list with one for each device.
    Uplink SNR: on each antenna and subcarrier.
    Eta: how alike a path's gain truly is on the uplink and the downlink, as a correlation from 0 \
    to 1. None for the scenario's own.
    Speed: of the devices, which gives each path a Doppler shift.
    Radios: a USRP model's imperfections, or your own, such as fddmimo.FrontEnd(delay_samples=80, \
    dc_dbc=-20).
    Seed: chooses the devices' places and the noise.

    These take one value, or a list with one for each device:
    Clock error: of the crystal that drives a device's carriers and its sample clock.
    Start sample: when it switches on.
    Distance: delays both directions, and does not weaken them.
    Path loss: weakens both directions, unless the uplink has one of its own.

    Fixed while the flowgraph runs: Cell, Scenario, Direction, Start sample, the radios and Seed.

file_format: 1
