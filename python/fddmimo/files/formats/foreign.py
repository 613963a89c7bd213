# SPDX-License-Identifier: GPL-3.0-or-later
"""What to tell someone whose file is of a kind that is not read."""

import re
from pathlib import Path

import numpy as np

ACCEPTED = ".npz, .npy, .mat, HDF5, CSV, SigMF, and raw samples with --cell"
_SIGNATURES = {
    rb"(\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\x4d\x3c\xb2\xa1|\xa1\xb2\x3c\x4d).*NEXMON": (
        "a Nexmon Wi-Fi capture (pcap)"
    ),
    rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\x4d\x3c\xb2\xa1|\xa1\xb2\x3c\x4d": (
        "a packet capture (pcap)"
    ),
    rb"\n\r\r\n": "a packet capture (pcapng)",
    rb".{4}\x15\x03\x15\x20": "a PicoScenes Wi-Fi capture",
    # A record of CSI with 1 to 3 antennas at each end, which may follow one of a packet's bytes.
    rb"([\0-\3].\xc1.{10,1023})?[\0-\2].\xbb.{8}[\1-\3]{2}": "an Intel 5300 Wi-Fi capture",
    # The bandwidth, 56 or 114 subcarriers, and the antennas, after an optional byte-order mark.
    rb"[\0\xff]?.{17}(\x00\x38|\x01\x72)[\1-\3]{2}": "an Atheros Wi-Fi capture",
    rb"\x1f\x8b\x08": "compressed with gzip: unpack it first",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!|.{257}ustar": (
        "compressed, or an archive: unpack it first"
    ),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|BM.{4}\0{4}|RIFF.{4}WEBP": "an image",
    rb"%PDF": "a PDF document",
    rb"RIFF.{4}WAVE": "a WAV file",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook (.xls) or other Office file: save the sheet as CSV",
    rb"PAR1|ARROW1": "a Parquet or Arrow table: save it as CSV",
    rb"SQLite format": "an SQLite database: save its table as CSV",
    rb"[\0\n]\0{3}.{8}[\0\1]\0{3}[\2-\x40]\0{3}[A-Za-z]\w*\0": (
        "a MATLAB v4 file: save it again with -v7"
    ),
    rb"TDSm": "a LabVIEW TDMS file",
}


def describe_binary(path: Path) -> str:
    """One line: what the file seems to be, and what is read."""
    with path.open("rb") as file:
        head = file.read(4096)
    kinds = (kind for start, kind in _SIGNATURES.items() if re.match(start, head, re.DOTALL))
    kind = next(kinds, None)
    if kind is None and path.stat().st_size % 8 == 0 and _are_floats(head):
        kind = "raw complex64 samples: give one file for each antenna, and --cell"
    seems = f"seems to be {kind}" if kind else "is a binary file of an unknown kind"
    return (
        f"it {seems}. The accepted inputs are {ACCEPTED}. "
        "To convert a Wi-Fi capture, see docs/captures.md"
    )


def _are_floats(head: bytes) -> bool:
    """Other bytes, taken for floats, have exponents all over the range."""
    exponents = np.frombuffer(head, "<u4") >> 23 & 0xFF
    exponents = exponents[exponents > 0]
    return len(exponents) > 0 and bool(np.all((exponents > 64) & (exponents < 160)))
