id: fddmimo_sounding_recorder
label: Sounding Recorder
category: '[FDD MIMO]/Testbed'
flags: [python]

parameters:
-   id: path
    label: Path
    dtype: file_save
    default: soundings.npz
-   id: num_soundings
    label: Soundings
    dtype: int
    default: '100'

inputs:
-   id: soundings
    domain: message

asserts:
- ${ num_soundings >= 1 }

templates:
    imports: from gnuradio import fddmimo
    make: fddmimo.sounding_recorder(path=${path}, num_soundings=${num_soundings})

documentation: |-
    Writes the first soundings to a sounding file, as soon as it has them all or the flowgraph
    stops.

file_format: 1
