id: fddmimo_path_estimator
label: Path Estimator
category: '[FDD MIMO]/Base Station Parts'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: fddmimo.find_cell(locals())
    hide: part
-   id: max_paths
    label: Max paths
    dtype: int
    default: '32'
-   id: false_alarm_rate
    label: False alarm rate
    dtype: real
    default: '0.01'
-   id: check_every
    label: Self-check every
    dtype: int
    default: '20'
    hide: part
-   id: tracking
    label: Tracking
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: [Enabled, Disabled]

inputs:
-   id: soundings
    domain: message

outputs:
-   id: paths
    domain: message

asserts:
- ${ 1 <= max_paths <= 128 }
- ${ 0 < false_alarm_rate <= 0.5 }
- ${ check_every >= 0 }

templates:
    imports: from gnuradio import fddmimo
    make: |-
        fddmimo.path_estimator(${cell}, max_paths=${max_paths},
            false_alarm_rate=${false_alarm_rate}, check_every=${check_every},
            tracking=${tracking})
    callbacks:
    - set_max_paths(${max_paths})
    - set_false_alarm_rate(${false_alarm_rate})
    - set_check_every(${check_every})
    - >-
        <% from gnuradio.fddmimo import grc_support %>${
        grc_support.fixed_callback(context.kwargs, live='max_paths false_alarm_rate check_every') }

documentation: |-
    Finds each device's paths in a sounding, the channel measured on the uplink. A path has a \
    delay, an angle and a gain. It adds one path at a time and refines them all, by \
    two-dimensional Newtonised orthogonal matching pursuit (2D-NOMP).

    Max paths: for each device.
    False alarm rate: the chance that noise alone adds a path to a sounding.
    Self-check every: soundings between checks of how far in frequency a steady channel can be \
    predicted, or 0 for no check.
    Tracking: refine the last paths, in place of finding them again.

    Fixed while the flowgraph runs: Cell and Tracking.

file_format: 1
