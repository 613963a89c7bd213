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

documentation: |-
    Prints the messages of this module's blocks as readable text.

    Fields: the names to show, apart by spaces. Empty for all.

file_format: 1
