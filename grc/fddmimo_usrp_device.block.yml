id: fddmimo_usrp_device
label: USRP Device
category: '[FDD MIMO]/Testbed'
flags: [python, throttle]

parameters:
-   id: cell
    label: Cell
    dtype: raw
    default: fddmimo.find_cell(locals())
    hide: part
-   id: device
    label: Device
    dtype: int
    default: '0'
-   id: preset
    label: Radio
    dtype: string
    default: virtual
    options: [virtual, b210, x310, n310, x410]
-   id: address
    label: Address
    dtype: string
    default: radio=device0
-   id: receive_gain_db
    label: RX gain (dB)
    dtype: real
    default: '-1'
-   id: transmit_gain_db
    label: TX gain (dB)
    dtype: real
    default: '-1'
-   id: clock
    label: Clock
    dtype: string
    default: internal
    options: [internal, external, gpsdo]
    hide: part
-   id: backoff_db
    label: Back-off (dB)
    dtype: real
    default: '12'
    hide: part
-   id: advance_samples
    label: Timing advance (samples)
    dtype: int
    default: '0'
    hide: part
-   id: give_up_s
    label: Give up after (s)
    dtype: real
    default: '1'
    hide: part

inputs:
-   id: send
    domain: message
    optional: true

outputs:
-   id: payload
    domain: message
    optional: true
-   id: symbols
    domain: message
    optional: true
-   id: status
    domain: message
    optional: true

asserts:
- ${ 0 <= device < cell.num_devices }
- ${ cell.lead_slots <= 24 }

templates:
    imports: from gnuradio import fddmimo
    make: |-
        fddmimo.usrp_device(${cell}, device=${device}, preset=${preset}, address=${address},
            receive_gain_db=${receive_gain_db}, transmit_gain_db=${transmit_gain_db},
            clock=${clock}, backoff_db=${backoff_db}, advance_samples=${advance_samples},
            give_up_s=${give_up_s})
        self.connect(self.${id})
    callbacks:
    - set_receive_gain_db(${receive_gain_db})
    - set_transmit_gain_db(${transmit_gain_db})
    - set_backoff_db(${backoff_db})
    - set_give_up_s(${give_up_s})
    - >-
        <% from gnuradio.fddmimo import grc_support %>${
        grc_support.fixed_callback(context.kwargs, live='receive_gain_db transmit_gain_db backoff_db
        give_up_s') }

documentation: |-
    A Device with its own USRP, which it opens and tunes as the flowgraph starts. It runs in real \
    time, and prepares what it sends at least 4 ms ahead.

    The Device block explains the ports. A payload is a PDU of bytes. Its metadata is not sent.

    Device: its number in the cell, counted from 0.
    Address: UHD's arguments, such as serial=... or addr=...
    Gains: nothing is sent until you have chosen both. Transmitting needs a licence, or cables.
    Clock: where the 10 MHz reference and the pulse per second come from.
    Back-off: how far the total transmit power lies below full scale.
    Timing advance: a first guess at the round trip. The base station finds the true one.
    Give up after: payloads fail once nothing has been acknowledged for this much air time.

    Fixed while the flowgraph runs: Cell, Device, Radio, Address, Clock and Timing advance.

file_format: 1
