id: fddmimo_link_display
label: QT GUI Link Display
category: '[FDD MIMO]'
flags: [python]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: fddmimo.find_cell(locals())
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
    callbacks:
    - >-
        <% from gnuradio.fddmimo import grc_support %>${
        grc_support.fixed_callback(context.kwargs) }

documentation: |-
    Shows each device's uplink paths, the downlink beams, goodput (the rate of delivered \
    payloads), latency, and the constellations with their modulations. A device first decodes the \
    common stream, which all share, and cancels it to uncover its own private stream.

    Connect status, paths and weights to the Base Station's, and symbols to any number of Devices. \
    It takes only the newest messages, a few times a second, and never holds the link up.

    Watched: a function that returns the blocks whose counters to show, such as lambda: \
    [self.station], where station is a block's ID.

    All parameters are fixed while the flowgraph runs.

file_format: 1
