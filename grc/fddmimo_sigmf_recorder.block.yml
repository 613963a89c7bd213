id: fddmimo_sigmf_recorder
label: SigMF Recorder
category: '[FDD MIMO]/Testbed'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: cell
    hide: part
-   id: path
    label: Path
    dtype: file_save
-   id: num_slots
    label: Slots
    dtype: int
    default: '1000'
-   id: datatype
    label: Sample type
    dtype: string
    default: cf32
    options: [cf32, ci16]
-   id: calibration
    label: Calibration
    dtype: raw
    default: 'None'
    hide: part
-   id: start_when
    label: Start when
    dtype: raw
    default: 'None'
    hide: part

inputs:
-   label: ant
    domain: stream
    dtype: complex
    multiplicity: ${ cell.num_antennas }
-   id: record
    domain: message
    optional: true

asserts:
- ${ num_slots >= 1 }

templates:
    imports: from gnuradio import fddmimo
    make: |-
        fddmimo.sigmf_recorder(${cell}, path=${path}, num_slots=${num_slots},
            datatype=${datatype}, calibration=${calibration}, start_when=${start_when})
    callbacks:
    - set_calibration(${calibration})

documentation: |-
    Records the antennas' uplink samples as SigMF, with the cell in its metadata, for fddmimo
    estimate and precode to replay. It never overwrites a recording.

    Path: without the .sigmf- ending. If it is empty, a name sent to the port record starts one.
    Slots: after which the recording ends.
    Sample type: ci16 takes 1 as full scale.
    Calibration: stored beside the samples, and applied on replay.
    Start when: None for at once, or such as lambda: self.station.health()['connected'].

file_format: 1
