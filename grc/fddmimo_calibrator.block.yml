id: fddmimo_calibrator
label: Calibrator
category: '[FDD MIMO]/Testbed'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: fddmimo.find_cell(locals())
    hide: part
-   id: angle_deg
    label: Reference angle (deg)
    dtype: real
    default: '0'
-   id: elevation_deg
    label: Reference elevation (deg)
    dtype: real
    default: '0'
    hide: part
-   id: backoff_db
    label: Back-off (dB)
    dtype: real
    default: '12'

# The imports template below gives each of these stream ports its own name.
inputs:
-   label: rx
    domain: stream
    dtype: complex
    multiplicity: ${ cell.num_antennas + 1 }

outputs:
-   label: tx
    domain: stream
    dtype: complex
    multiplicity: ${ cell.num_antennas + 1 }

asserts:
- ${ -80 <= angle_deg <= 80 }
- ${ 10 <= backoff_db <= 100 }

templates:
    imports: |-
        <%
        from contextlib import suppress
        with suppress(ImportError):
            from gnuradio.fddmimo.grc_port_names import name_ports
            name_ports(cell)
        %>from gnuradio import fddmimo
    make: |-
        fddmimo.calibrator(${cell}, angle_deg=${angle_deg}, backoff_db=${backoff_db},
            elevation_deg=${elevation_deg})
    callbacks:
    - >-
        <% from gnuradio.fddmimo import grc_support %>${
        grc_support.fixed_callback(context.kwargs) }

documentation: |-
    Measures the gain, phase and delay of each antenna's radio chains against a reference radio. \
    Wire the ant ports to the array's radio, and ref to the reference. A Python Snippet calls \
    result(path) to wait for the measurement and save it.

    Reference angle: from broadside (straight ahead), toward the last antenna. On a splitter it is \
    0.
    Reference elevation: above level. On a splitter it is 0.
    Back-off: how far the transmit power lies below full scale.

    All parameters are fixed while the flowgraph runs.

file_format: 1
