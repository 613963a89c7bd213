id: fddmimo_link_display
label: QT GUI Link Display
category: '[FDD MIMO]'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: cell
    hide: part
-   id: watched
    label: Watched
    dtype: raw
    default: 'lambda: []'
    hide: part
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   id: status
    domain: message
    optional: true
-   id: paths
    domain: message
    optional: true
-   id: weights
    domain: message
    optional: true
-   id: symbols
    domain: message
    optional: true

templates:
    imports: from gnuradio import fddmimo
    make: |-
        fddmimo.link_display(${cell}, ${watched})
        ${gui_hint() % ('self.%s.widget' % id)}

documentation: |-
    Shows each device's paths, the beams, the constellations before and after the common stream is
    cancelled, goodput and latency. It takes only the newest messages, a few times a second, and
    never holds the link up. Connect any number of Devices to symbols.

    Watched: a function that returns the blocks whose counters to show, such as lambda:
    [self.station, self.radio].

file_format: 1
