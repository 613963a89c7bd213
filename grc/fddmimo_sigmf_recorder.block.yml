id: fddmimo_sigmf_recorder
label: SigMF Recorder
category: '[FDD MIMO]/Testbed'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: fddmimo.find_cell(locals())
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
    - >-
        <% from gnuradio.fddmimo import grc_support %>${
        grc_support.fixed_callback(context.kwargs, live='calibration') }

documentation: |-
    Records the antennas' uplink samples in the SigMF format, with the cell in its metadata, for \
    the commands fddmimo estimate and fddmimo precode to replay. It never overwrites a recording.

    Path: without the .sigmf- ending. If it is empty, a name sent to the port record starts one.
    Slots: after which the recording ends.
    Sample type: cf32 is floating point. ci16 is integers, and takes 1 as full scale.
    Calibration: stored beside the samples, and applied on replay.
    Start when: None for at once, or a function such as lambda: \
    self.station.health()['connected'].

    Fixed while the flowgraph runs: all but Calibration.

file_format: 1
