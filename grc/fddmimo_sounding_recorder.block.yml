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
    callbacks:
    - >-
        <% from gnuradio.fddmimo import grc_support %>${
        grc_support.fixed_callback(context.kwargs) }

documentation: |-
    Writes soundings, the channels measured on the uplink, to a file for the commands fddmimo \
    estimate and fddmimo precode.

    Soundings: how many to keep. It writes the file as soon as it has them, or when the flowgraph \
    stops.

    All parameters are fixed while the flowgraph runs.

file_format: 1
