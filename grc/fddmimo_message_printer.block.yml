id: fddmimo_message_printer
label: Message Printer
category: '[FDD MIMO]/Simulation'
flags: [python]

parameters:
-   id: fields
    label: Fields
    dtype: string

inputs:
-   id: in
    domain: message

templates:
    imports: from gnuradio import fddmimo
    make: fddmimo.message_printer(fields=${fields})
    callbacks:
    - set_fields(${fields})
    - >-
        <% from gnuradio.fddmimo import grc_support %>${
        grc_support.fixed_callback(context.kwargs, live='fields') }

documentation: |-
    Prints the messages of this module's blocks, and PDUs, as readable text.

    Fields: the names to show, apart by spaces. Empty for all.

file_format: 1
