id: variable_fddmimo_cell
label: FDD MIMO Cell
category: '[FDD MIMO]'
flags: [show_id, python]

parameters:
-   id: num_antennas
    label: Antennas
    dtype: int
    default: '12'
    hide: ${ 'all' if 'x' in array.lower() or positions_m is not None else 'none' }
-   id: array
    label: Array
    dtype: string
    default: line
    options: [line, 2x2, 4x4, 2x4x2, unknown]
    hide: ${ 'part' if array == 'line' else 'none' }
-   id: positions_m
    label: Positions (m)
    category: Antennas
    dtype: raw
    default: 'None'
    hide: part
-   id: polarisation
    label: Polarisation labels
    category: Antennas
    dtype: raw
    default: 'None'
    hide: part
-   id: panel
    label: Panel labels
    category: Antennas
    dtype: raw
    default: 'None'
    hide: part
-   id: num_devices
    label: Devices
    dtype: int
    default: '4'
-   id: uplink_hz
    label: Uplink (Hz)
    dtype: real
    default: '1950e6'
-   id: downlink_hz
    label: Downlink (Hz)
    dtype: real
    default: '2140e6'
-   id: antenna_spacing_m
    label: Antenna spacing (m)
    dtype: raw
    default: 'None'
    hide: part
-   id: subcarrier_spacing_hz
    label: Subcarrier spacing (Hz)
    dtype: real
    default: '30e3'
    options: ['15e3', '30e3']
    option_labels: ['15 kHz', '30 kHz']
-   id: num_prb
    label: Resource blocks
    dtype: int
    default: '48'
-   id: num_subbands
    label: Subbands
    dtype: int
    default: '12'
-   id: srs_comb
    label: SRS comb
    dtype: int
    default: '2'
    options: ['2', '4']
    hide: part
-   id: srs_sequence_id
    label: SRS sequence ID
    dtype: int
    default: '0'
    hide: part
-   id: srs_hopping
    label: SRS hopping
    dtype: string
    default: neither
    options: [neither, group, sequence]
    hide: part
-   id: srs_period_slots
    label: SRS period (slots)
    dtype: int
    default: '1'
    hide: part
-   id: lead_slots
    label: Lead (slots)
    dtype: int
    default: '2'
    hide: part
-   id: realtime
    label: Real time
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: [Enabled, Disabled]
    hide: part

value: >-
    ${ fddmimo.Cell(
    array=fddmimo.Array(array, positions_m=positions_m, polarisation=polarisation, panel=panel),
    num_antennas=fddmimo.Array(array, positions_m=positions_m, polarisation=polarisation,
    panel=panel).num_antennas or num_antennas, num_devices=num_devices, uplink_hz=uplink_hz,
    downlink_hz=downlink_hz, antenna_spacing_m=antenna_spacing_m,
    subcarrier_spacing_hz=subcarrier_spacing_hz, num_prb=num_prb, num_subbands=num_subbands,
    srs_comb=srs_comb, srs_sequence_id=srs_sequence_id, srs_hopping=srs_hopping,
    srs_period_slots=srs_period_slots, lead_slots=lead_slots, realtime=realtime) }

asserts:
- ${ 1 <= num_antennas <= 256 }
- ${ 1 <= num_devices <= 12 }
- ${ uplink_hz >= 1e6 and downlink_hz >= 1e6 }
- ${ 8 <= num_prb <= 275 }
- ${ 1 <= num_subbands <= num_prb }

templates:
    imports: from gnuradio import fddmimo
    var_make: |-
        self.${id} = ${id} = fddmimo.Cell(
            array=fddmimo.Array(${array}, positions_m=${positions_m},
                polarisation=${polarisation}, panel=${panel}),
            num_antennas=fddmimo.Array(${array}, positions_m=${positions_m},
                polarisation=${polarisation}, panel=${panel}).num_antennas or ${num_antennas},
            num_devices=${num_devices},
            uplink_hz=${uplink_hz}, downlink_hz=${downlink_hz},
            antenna_spacing_m=${antenna_spacing_m},
            subcarrier_spacing_hz=${subcarrier_spacing_hz}, num_prb=${num_prb},
            num_subbands=${num_subbands}, srs_comb=${srs_comb},
            srs_sequence_id=${srs_sequence_id}, srs_hopping=${srs_hopping},
            srs_period_slots=${srs_period_slots}, lead_slots=${lead_slots},
            realtime=${realtime})
    callbacks:
    - >-
        <% from gnuradio.fddmimo import grc_support %>${
        grc_support.fixed_callback(context.kwargs) }

documentation: |-
    The settings that a base station and its devices share. The other blocks find this one by \
    themselves, whatever its ID. If there are several, they take the one whose ID is cell, or you \
    name one in their Cell parameter. With that ID, cell.sample_rate_hz is the rate of the sample \
    streams.

    Array: line, unknown, or rows x columns x polarisations, such as 4x4 or 2x4x2.
    Positions: in place of that, each antenna's [x, y], with x along a row and y up.
    Labels: a whole number for each antenna, which says its polarisation or its panel. Panels \
    stand apart, and share no plane wave.
    Uplink, Downlink: the two carriers, from the devices and to them.
    Antenna spacing: None for half an uplink wavelength.
    Subcarrier spacing: a slot of 14 OFDM symbols lasts 1 ms at 15 kHz, and 0.5 ms at 30 kHz.
    Resource blocks: of 12 subcarriers each. At 30 kHz, 11 fill a 5 MHz channel and 51 a 20 MHz \
    one.
    Subbands: parts of the band, each with beams of its own.
    SRS: the sounding reference signal, a known uplink symbol from which the channel is measured.
    SRS comb: a device sounds on every second or every fourth subcarrier.
    SRS sequence ID, SRS hopping: choose the sequence as in 5G NR, and whether it changes with the \
    slot.
    SRS period: devices sound in the last symbol of every such slot.
    Lead: the slots from a sounding to the use of its beams.
    Real time: on with a radio, so that no block waits for a slow solver. Off, a seeded run \
    repeats exactly.

    All parameters are fixed while the flowgraph runs.

file_format: 1
