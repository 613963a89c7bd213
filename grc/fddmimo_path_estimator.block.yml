id: fddmimo_path_estimator
label: Path Estimator
category: '[FDD MIMO]/Base Station Parts'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: cell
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

documentation: |-
    Finds each device's paths, in delay, angle and gain, by 2D-NOMP.

    False alarm rate: the chance that noise alone adds a path to a sounding.
    Self-check every: soundings between checks of how far a steady channel can be predicted, or 0
    for no check.
    Tracking: refine the last paths, in place of finding them again.

file_format: 1
