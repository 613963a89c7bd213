id: fddmimo_fdd_channel
label: FDD Channel
category: '[FDD MIMO]'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: cell
    hide: part
-   id: scenario
    label: Scenario
    dtype: raw
    default: "'nr'"
    options: ["'nr'", "'munich'", "'cdl'", "'paper'"]
    option_labels: [nr, munich, cdl, paper]
-   id: direction
    label: Direction
    dtype: string
    default: both
    options: [both, uplink, downlink]
-   id: snr_db
    label: SNR (dB)
    dtype: raw
    default: '30'
-   id: uplink_snr_db
    label: Uplink SNR (dB)
    dtype: real
    default: '10'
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
    label: Frequency offset (ppm)
    dtype: raw
    default: '0'
    hide: part
-   id: start_sample
    label: Start sample
    dtype: raw
    default: '0'
    hide: part
-   id: seed
    label: Seed
    dtype: int
    default: '0'

inputs:
-   label: in
    domain: stream
    dtype: complex
    multiplicity: ${ cell.num_antennas * (direction != 'uplink') + cell.num_devices * (direction != 'downlink') }

outputs:
-   label: out
    domain: stream
    dtype: complex
    multiplicity: ${ cell.num_devices * (direction != 'uplink') + cell.num_antennas * (direction != 'downlink') }

asserts:
- ${ eta is None or 0 <= eta <= 1 }
- ${ seed >= 0 }

templates:
    imports: from gnuradio import fddmimo
    make: |-
        fddmimo.fdd_channel(${cell}, scenario=${scenario}, direction=${direction},
            snr_db=${snr_db}, uplink_snr_db=${uplink_snr_db}, eta=${eta},
            speed_m_s=${speed_m_s}, offset_ppm=${offset_ppm}, start_sample=${start_sample},
            seed=${seed})
    callbacks:
    - set_snr_db(${snr_db})
    - set_uplink_snr_db(${uplink_snr_db})

documentation: |-
    Simulates the air: one geometry, applied to time samples with fractional delays, Doppler and
    noise. An uplink and a downlink block with the same scenario and seed share their geometry.

    Scenario: a name in quotes, or a list with each device's uplink paths, such as
    [fddmimo.Paths(delay_s=[0, 3e-7], sin_angle=[0.5, -0.2], gain=[0.8, 0.6j])].
    Direction: with both, the antennas' inputs come first, and the devices' outputs.
    SNR: transmit power over a device's noise. One value, or a list with one for each device.
    Uplink SNR: on each antenna and subcarrier.
    Eta: the true correlation of a path's gain between the links, or None for the scenario's 0.9.
    Frequency offset, Start sample: how far off a device's carriers are, and when it switches on.
    One value, or a list.

file_format: 1
