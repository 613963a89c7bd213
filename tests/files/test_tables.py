"""Tables as people save them hold the same as a clean one, or say what is wrong."""

import gzip
import struct
import tracemalloc
import warnings

import numpy as np
import pytest
from gnuradio.fddmimo.files.channel.channels import Layout, read_channels
from gnuradio.fddmimo.files.table import read_table

from support import ROOT, C, command, complex_normal, response

FREQ_HZ, CARRIER_HZ = (np.arange(8) - 4) * 240e3, 1.95e9
H = np.round(3 * complex_normal(np.random.default_rng(0), 2, 11, 8), 3)
HEADER = "device,antenna,freq_hz,carrier_hz,re,im"


def table(header=HEADER, row="{k},{n},{f:.0f},{c:.0f},{h.real},{h.imag}", **labels):
    """`row` is a format for one value, and `labels` are more fields, by device or by antenna."""
    lines = [header]
    for (k, n, m), h in np.ndenumerate(H):
        f, more = FREQ_HZ[m], {key: v[k if len(v) == 2 else n] for key, v in labels.items()}
        polar = dict(a=abs(h), db=20 * np.log10(abs(h)), rad=np.angle(h), deg=np.angle(h, True))
        scaled = dict(mhz=f / 1e6, ghz=(f + CARRIER_HZ) / 1e9)
        lines.append(row.format(k=k, n=n, m=m, f=f, c=CARRIER_HZ, h=h, **polar, **scaled, **more))
    return "\n".join(lines) + "\n"


@pytest.fixture
def read(tmp_path):
    def read(content, warned=None, **options):
        path = tmp_path / "in.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(record=True, action="always") as caught:
            variables = read_table(path, **options)
        said = [str(each.message) for each in caught]
        assert len(said) == bool(warned) and all(warned in each for each in said), said
        return variables

    return read


PLAIN = table()
BODY = PLAIN.partition("\n")[2]
GROUPED = table(HEADER.replace(",", ";"), "{k};{n};{f:,.0f};{c:,.0f};{h.real};{h.imag}")
POLAR = "device,antenna,freq_hz,carrier_hz,"
START = "{k},{n},{f},{c},"
SAME = {
    "titles": "Sounding; lab 3, May\n,,,\n\nAntennas,11\n" + PLAIN,
    "a title like a header": "Antenna, real, imag\nof run 7\n" + PLAIN,
    "a title with an open quote": '"Rack, 19\n' + PLAIN,
    "a title in Shift-JIS": ("測定、表\n" + PLAIN).encode("shift_jis"),
    "UTF-16 without a mark": ("測定\n" + PLAIN).encode("utf-16-le"),
    "notes": PLAIN + "\nRows,176\nTotal,,,,1.5,2\nMeasured on 3 May, by hand\n2 runs failed\n",
    "a code fence": f"```csv\n{PLAIN}```\n",
    "Markdown": "| "
    + table(HEADER + "\n--,--,--,--,--,--").replace(",", " | ").replace("\n", "\n|"),
    "joined files": PLAIN.replace("1,0,-960000", f"{HEADER}\n1,0,-960000"),
    "savetxt": f"# {HEADER}\n" + BODY.replace(",", " "),
    "aligned": "User  Rx antenna  Freq (Hz)  Carrier [Hz]  Real  Imag\n"
    + BODY.replace(",", "  \t"),
    "spaces": "user ant freq (Hz) fc re im\n" + BODY.replace(",", " ") + "3 runs were made\n",
    "pandas": table("," + HEADER, "{m}," + START + "{h.real},{h.imag}"),
    "units below": table(
        "UE,Ant,Frequency,Carrier,I,Q\n-,#,[MHz],GHz,,", "{k},{n},{mhz},1.95,{h.real},{h.imag}"
    ),
    "units in cells": table(row="{k},{n},{mhz} MHz,1.95GHz,{h.real},{h.imag}"),
    "words": "User ID,Antenna #,Freq (Hz),Center frequency in Hz,Real part,Imaginary\n" + BODY,
    "a radio's channels": "user,Channel,freq_hz,fc,re,im\n" + BODY + "End\n2024-05-01,,,,,\n",
    "code": "ueIdx,rxAntenna,freqHz,fc_hz,H_re,H_im\n" + BODY,
    "formulas": table(
        "Device,Element,f/MHz,Carrier (MHz),Re(H),Im{H}", "{k},{n},{mhz},1950,{h.real},{h.imag}"
    ),
    "tx and rx": "Tx antenna,Rx antenna,Subcarrier (Hz),carrier_hz,I,Q\n" + BODY,
    "a transmitting array": "user,tx_antenna,freq_hz,carrier_hz,re,im\n" + BODY,
    "counts": "user,antenna,Subcarrier,fc,I,Q\n,,Hz,Hz,counts,counts\n" + BODY,
    "thousands commas": GROUPED,
    "quoted thousands": table(row='{k},{n},"{f:,.0f}","{c:,.0f}",{h.real},{h.imag}'),
    "thousands points": GROUPED.translate(str.maketrans(",.", ".,")),
    "apostrophes": GROUPED.replace(",", "'"),
    "spaces between thousands": GROUPED.replace(",", " ").replace(".", ","),
    "narrow spaces": GROUPED.replace(",", "\u202f").replace("-", "\u2212"),
    "dB and degrees": table(POLAR + "|H| (dB),Phase (°)", START + "{db},{deg}"),
    "a network analyser": table(POLAR + "S21 (dB),S21 (deg)", START + "{db},{deg}"),
    "linear and radians": table(POLAR + "Amplitude,phase", START + "{a},{rad}"),
    "Python's complex": table(POLAR + "H", START + "{h}"),
    "MATLAB's complex": table(POLAR + "CSI", START + "{h.real:e} + {h.imag:e}i"),
    "antennas rx1 to rx11": table(
        row="{k},{a1},{f},{c},{h.real},{h.imag}", a1=[f"rx{n + 1}" for n in range(11)]
    ),
    "antennas A to K": table(row="{k},Ant {x},{f},{c},{h.real},{h.imag}", x="ABCDEFGHIJK"),
}


@pytest.mark.parametrize("form", SAME)
def test_the_same_as_a_clean_table(read, form):
    found = read(SAME[form])
    assert found.keys() == {"H", "freq_hz", "carrier_hz"} and found["carrier_hz"] == CARRIER_HZ
    np.testing.assert_array_equal(found["freq_hz"], FREQ_HZ)
    np.testing.assert_allclose(found["H"], H[None], atol=1e-12)


def test_absolute_frequencies_in_gigahertz_are_exact(read):
    found = read(table("user,antenna,freq_GHz,re,im", "{k},{n},{ghz},{h.real},{h.imag}"))
    np.testing.assert_array_equal(found["freq_hz"], FREQ_HZ + CARRIER_HZ)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (("1,234", "0,5"), 1.234),
        (("1,234", "0.5"), 1234),
        (("1.234", "0,5"), 1234),
        (("1.234", "2.345"), 1.234),
        (("1,234", "1,234,567"), 1234),
        (("1.234,5", "1"), 1234.5),
        (("1 234,567", "1"), 1234.567),
        (("12,34,567", "1"), 1234567),
        (("1,234e3", "1"), 1234),
        (("1.5D+02", "1"), 150),
        (("n/a", "1"), np.nan),
    ],
)
def test_a_number_is_read_by_the_evidence_of_its_column_or_file(read, cells, expected):
    for text in ("antenna;re;im\n0;{};1\n1;{};1", "antenna;re;im\n0;{};{}"):
        np.testing.assert_equal(read(text.format(*cells))["H"].flat[0].real, expected)


@pytest.mark.parametrize(
    ("labels", "order"),
    [
        (["UE10", "UE2", "ue 1"], [2, 1, 0]),
        (["phone", "laptop", "car"], [0, 1, 2]),
        (["B", "C", "A"], [2, 0, 1]),
        (["10.0.0.12", "10.0.0.3", "10.0.0.100"], [1, 0, 2]),
        (["2025-01-01T00:00:00.5", "2025-01-01T00:00:00.25", "2024-12-31 23:59"], [2, 1, 0]),
        (["31/12/2024 23:59", "01/01/2025 00:00", "01/01/2025 00:01"], [0, 1, 2]),
    ],
)
def test_the_order_of_text_labels(read, labels, order):
    rows = "".join(f"{label},0,{k},0\n" for k, label in enumerate(labels))
    devices = read("device,antenna,re,im\n" + rows)
    assert devices["device_name"] == [labels[k] for k in order]
    assert devices["H"][0, :, 0, 0].tolist() == order
    assert read("Timestamp,antenna,re,im\n" + rows)["H"][:, 0, 0, 0].tolist() == order


def test_a_last_row_with_no_value_is_no_note(read):
    np.testing.assert_equal(
        read("re,im,antenna\n100,0,0\n1.234,0,1\n,,2")["H"].real.ravel(), [100, 1.234, np.nan]
    )


def test_an_antenna_that_is_missing_keeps_its_place(read):
    found = read("antenna,re,im\nant 10,4,0\nant 7,1,0\nAnt 8,2,0", "no row for 1 of its 4")
    np.testing.assert_equal(found["H"].real.ravel(), [1, 2, np.nan, 4])


@pytest.mark.parametrize(
    ("header", "metres"),
    [
        ("antenna,X (mm),Y (mm)", 1e-3),
        ("antenna,pos_x [cm],pos_y [cm]", 1e-2),
        ("Antenna name,Antenna x position (m),y_m", 1),
        ("antenna,x/λ,y (wavelengths)", C / CARRIER_HZ),
        (",x_mm,y_mm", 1e-3),
    ],
)
def test_positions(read, header, metres):
    places = np.array([[0, 0], [0.07, 0], [0, 0.08], [0.07, 0.08]])
    rows = [
        f"{name},{x / metres},{y / metres},{CARRIER_HZ},{n},0"
        for n, (name, (x, y)) in enumerate(zip(["left", "right", "up", "far"], places, strict=True))
    ]
    found = read("\n".join([header + ",carrier_hz,re,im", *rows]))
    np.testing.assert_allclose(found["antenna_positions_m"], np.c_[places, np.zeros(4)])
    assert found["H"].ravel().tolist() == [0, 1, 2, 3]


def test_spacing_and_noise(read):
    text = "user,antenna,Antenna spacing ({}),noise_var,re,im\n0,0,5,1,1,0\n1,0,,2,1,0"
    found = read(text.format("cm"))
    assert found["antenna_spacing_m"] == 0.05 and found["noise_var"].tolist() == [[1, 2]]
    assert read(text.format("λ"), carrier_hz=C * 10)["antenna_spacing_m"] == 0.5


def test_wavelengths_follow_the_carrier_that_is_given(tmp_path):
    (tmp_path / "in.csv").write_text("antenna,spacing (wavelengths),fc,re,im\n0,0.4,1e9,1,0")
    found = read_channels(tmp_path / "in.csv", Layout(carrier_hz=2e9))
    assert found.antenna_spacing_m == pytest.approx(0.4 * C / 2e9)


@pytest.mark.parametrize("names", [["phone", "#2"], ["#2", "phone"], ["#1", "#2"]])
def test_a_label_may_start_with_a_hash(read, names):
    found = read(table(row="{x},{n},{f},{c},{h.real},{h.imag}", x=names) + "#2 was moved\n")
    assert found["device_name"] == names
    np.testing.assert_array_equal(found["H"], H[None])


@pytest.mark.parametrize("names", [["1", "#2"], ["phone", "#spare"]])
def test_rows_that_are_taken_for_comments_are_named(read, names):
    text = table(row="{x},{n},{f},{c},{h.real},{h.imag}", x=names)
    np.testing.assert_array_equal(read(text, "lines such as 90")["H"], H[None, :1])


def test_labels_in_merged_cells(read):
    rows = [
        f"{'pq'[k] * (n == m == 0)},{str(n) * (m == 0)},{m},{h.real},{h.imag}"
        for (k, n, m), h in np.ndenumerate(H)
    ]
    found = read("\n".join(["device,antenna,subcarrier,re,im", *rows]))
    assert found["device_name"] == ["p", "q"]
    np.testing.assert_array_equal(found["H"], H[None])
    with pytest.raises(ValueError, match="every row needs a value"):
        read("device,antenna,re,im\np,0,1,0\np,1,1,0\n,2,1,0")


@pytest.mark.parametrize(("heading", "step"), [("Time (ns)", 10), ("Sample", 1)])
def test_times_that_count_taps(read, heading, step):
    row = "{k},{n},{t},{h.real},{h.imag}".replace("{t}", "{m}" + "0" * (step == 10))
    found = read(table(f"snapshot,antenna,{heading},re,im", row), has_taps=step == 1)
    assert found["is_impulse_response"]
    assert found.get("tap_spacing_s", 1e-8) == pytest.approx(1e-8)
    np.testing.assert_array_equal(found["H"], H[:, None])


def test_a_spacing_without_its_unit_gives_thirty_degrees(tmp_path):
    path = ROOT / "tests" / "cases" / "spacing_column.csv"
    _, warned = command("estimate", path, "-o", tmp_path / "out.npz")
    assert "antenna_spacing is taken to be in metres" in warned
    assert np.load(tmp_path / "out.npz")["sin_angle"][0, 0, 0] == pytest.approx(0.5, abs=0.005)


@pytest.mark.parametrize(
    ("columns", "cells", "warned"),
    [
        ("RSSI,note", '-40,"a,\nb"', "the columns RSSI and note are ignored"),
        ("antena_spasing_m", "0.05", "should it be antenna_spacing_m?"),
        ("spacing", "5", "spacing is ignored: name its unit"),
        ("x", "{n}", "x is ignored: name its unit"),
        ("Frequency (MHz)", "{m}", "Frequency (MHz) (in favour of freq_hz) is ignored"),
        ("time,tx,delay", "{k}{n}{m},{n},7", "time, tx (in favour of device) and delay"),
        ("Real", "{h.real:.4f}", "Real (in favour of re) is ignored"),
        ("uplink", "yes", "uplink (in favour of carrier_hz)"),
        ("Magnitude,Phase (turns)", "1,0", "Magnitude and Phase (turns) are ignored"),
        ("drop,packet", "0,0", "(in favour of drop)"),
    ],
)
def test_ignored_columns_are_named(read, columns, cells, warned):
    found = read(table(f"{HEADER},{columns}", START + "{h.real},{h.imag}," + cells), warned)
    assert found.keys() == {"H", "freq_hz", "carrier_hz"}
    np.testing.assert_array_equal(found["H"], H[None])


def test_a_frequency_that_is_not_the_subcarriers(read):
    row = "{k},{n},{m},%s,{h.real},{h.imag}"
    found = read(table("user,antenna,subcarrier,Freq (GHz),re,im", row % "1.95"))
    assert found["carrier_hz"] == CARRIER_HZ and found["subcarrier"].tolist() == list(range(8))
    found = read(table("user,antenna,subcarrier,freq_offset,re,im", row % "{k}"), "freq_offset is")
    assert found.keys() == {"H", "subcarrier"}


def test_guesses_are_told(read):
    read("Antenna spacing: 5 cm\n" + PLAIN, "use --antenna-spacing-m")
    found = read(table(POLAR + "mag,phase", START + "{a},{deg}"), "taken to be in degrees")
    np.testing.assert_allclose(found["H"], H[None])
    read("tx,rx,re,im\n0,0,1,0\n1,0,1,0", "tx is taken for 2 devices")
    read("user,antenna,re,im\nТелефон,0,1,0".encode("cp1251"), "save the file as UTF-8")  # noqa: RUF001


@pytest.mark.parametrize(
    ("columns", "taps", "described"),
    [
        ("tap", ["0", "1", "3"], {}),
        ("Tap index", ["1", "2", "4"], {}),
        ("Delay (samples)", ["0", "1", "3"], {}),
        ("Delay (ns)", ["0", "10", "30"], dict(tap_spacing_s=1e-8)),
        ("delay", ["0", "1e-8", "3e-8"], dict(tap_spacing_s=1e-8)),
        ("τ [µs]", ["0", "0.033", "0.098"], dict(tap_spacing_s=0.098e-6 / 3)),
        ("tap,delay_ns", ["5,-10", "6,0", "8,20"], dict(tap_spacing_s=1e-8, first_tap_s=-1e-8)),
    ],
)
def test_taps(read, columns, taps, described):
    rows = [f"{n},{tap},{index + 1},{n}" for n in range(2) for index, tap in enumerate(taps)]
    found = read("\n".join([f"antenna,{columns},re,im", *rows[::-1]]))
    assert found.pop("H")[0, 0].tolist() == [[1, 2, 0, 3], [1 + 1j, 2 + 1j, 0, 3 + 1j]]
    assert found == pytest.approx(described | {"is_impulse_response": True}, abs=1e-15)


def test_named_devices_with_taps_give_their_paths(tmp_path):
    rows = ["Two devices", "User,Antenna,Delay (ns),Frequency (GHz),Real,Imag"]
    for name, tap, sine in (("phone", 3, 0.5), ("car", 7, -0.25)):
        for n, h in enumerate(response([0], [sine], [1], 4, np.zeros(1))[:, 0]):
            taps = h * (np.arange(32) == tap) + 1e-3 * complex_normal(np.random.default_rng(n), 32)
            rows += [f"{name},A{n},{50 * m},2,{v.real},{v.imag}" for m, v in enumerate(taps)]
    (tmp_path / "in.csv").write_text("\n".join(rows))
    command("estimate", tmp_path / "in.csv", "-o", tmp_path / "out.npz")
    paths = np.load(tmp_path / "out.npz")
    np.testing.assert_allclose(paths["delay_s"][0, :, 0], [150e-9, 350e-9], atol=1e-9)
    np.testing.assert_allclose(paths["sin_angle"][0, :, 0], [0.5, -0.25], atol=0.005)


REFUSED = {
    "line 2: re is '1,234', which may be 1.234 or 1234: save": "antenna;re;im\n0;1,234;2",
    "line 3: re is '1.234', which may be": "antenna;re;im\n0;987;1\n1;1.234;2",
    "'12,34,5', not a number": "antenna;re;im\n0;12,34,5;2",
    "'5-', not a number": "antenna,freq_hz,re,im\n0,5-,1,2",
    "holds a comma in quotes": "antenna,freq_hz,re,im\n0,240,000,1,2",
    "line 177 has 3 cells": PLAIN[: PLAIN.rindex(",1950")],
    "line 178: antenna is ''": PLAIN + "1,,0,1950000000,1,1",
    "line 10 stands among the rows": PLAIN.replace("0,1,-960000", "Run 2\n0,1,-960000"),
    "line 2 opens a quote": 'antenna,re,im,note\n0,1,2,"big\n1,1,2,x\n',
    "line 3: carrier_hz is '2', unlike line 2": "antenna,carrier_hz,re,im\n0,1,1,2\n1,2,1,2",
    "unknown unit 'rpm'": "antenna,Freq (rpm),re,im\n0,1,1,2",
    "unknown unit 'ft'": "antenna,x_ft,re,im\n0,1,1,2",
    "unknown unit 'db'": "antenna,re,im\n,dB,dB\n0,1,2",
    "another unit, mhz": "antenna,freq_hz,re,im\n,MHz,,\n0,1,1,2",
    "has 1 units for 4 columns": "antenna freq re im\nMHz\n0 1 1 2",
    "in wavelengths: give --carrier-hz": "antenna,x (λ),re,im\n0,1,1,2",
    "re and Real both mean re": "antenna,re,Real,im\n0,1,2,3",
    "freq_hz and freq_hz both mean": "antenna,freq_hz,freq_hz,re,im\n0,1,2,3,4",
    "order of the antennas 'A1', 'A2' and 'B1'": "antenna,re,im\nA1,1,2\nA2,1,2\nB1,1,2",
    "name the column 'mag (dB)'": "antenna,mag,phase\n0,-20,1",
    "'phase (deg)' or": "antenna,mag,phase\n0,20,30",
    "holds no complex numbers": "antenna,channel,re,imga\n0,36,1,2",
    "on lines 2 and 3": "antenna,re,im\n0,1,2\n0,1,2",
    "but not Bandd": "antenna,Bandd,re,im\n0,1,1,2\n0,2,1,2",
    "name it snapshot, tap or delay": "antenna,Time (us),re,im\n0,0,1,2\n0,10,1,2",
    "'delay (ns)'": "antenna,delay,re,im\n0,0,1,2\n0,10,1,2",
    "not on an even grid": "antenna,delay_ns,re,im\n0,0,1,2\n0,10,1,2\n0,24.71,1,2",
    "spans 1e+09 antennas": "antenna,re,im\n0,1,2\n999999999,1,2",
    "rows are too few": "antenna,tap,re,im\n0,0,1,2\n0,99999999,1,2",
    "a line of over": "antenna,re,im\n" + "0," * 40000,
    "line 2 is 'freq,re,im'": "My data\nfreq,re,im\n0,1,2",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_mistakes_and_doubts_are_named(read, cause):
    with pytest.raises(ValueError) as raised:
        read(REFUSED[cause])
    assert cause in str(raised.value)


NOISE = np.random.default_rng(0).bytes(4000)
BINARY = {
    "Intel 5300": struct.pack(">HB8xBB", 213, 0xBB, 3, 1) + NOISE,
    "Atheros": struct.pack("<HQHH8B", 865, 7, 840, 2437, 0, 0, 0, 0, 56, 3, 2, 40) + NOISE,
    "Nexmon": b"\xd4\xc3\xb2\xa1" + bytes(42) + b"NEXMON" + NOISE,
    "(pcapng)": b"\n\r\r\n" + NOISE,
    "PicoScenes": struct.pack("<II", 900, 0x20150315) + NOISE,
    "gzip": gzip.compress(PLAIN.encode()),
    "an image": b"\x89PNG\r\n\x1a\n" + NOISE,
    "Excel": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500),
    "raw complex64": H.astype(np.complex64).tobytes(),
    "unknown kind": NOISE,
    "an unknown kind": np.arange(-200, 200, dtype="<i2").tobytes(),
}


@pytest.mark.parametrize("kind", BINARY)
def test_a_binary_file_is_told_what_it_is_and_what_is_read(tmp_path, kind):
    (tmp_path / "in").write_bytes(BINARY[kind])
    _, error = command("estimate", tmp_path / "in", "-o", tmp_path / "out.npz", status=2)
    assert kind in error and error.count("\n") == 1
    assert all(name in error for name in (".npz", ".mat", "HDF5", "SigMF", "docs/captures.md"))


def test_a_table_takes_a_few_times_its_size_in_memory(tmp_path):
    rows = (f"{row // 1000},{row % 1000},0.123456,-0.654321\n" for row in range(30_000))
    size = (tmp_path / "in.csv").write_text("antenna,freq_hz,re,im\n" + "".join(rows))
    tracemalloc.start()
    try:
        assert read_table(tmp_path / "in.csv")["H"].shape == (1, 1, 30, 1000)
        assert tracemalloc.get_traced_memory()[1] < 6 * size
    finally:
        tracemalloc.stop()


def test_damaged_tables_are_read_or_refused(tmp_path, rng):
    forms = [form[:400] for form in (*SAME.values(), *REFUSED.values()) if isinstance(form, str)]
    outcomes = set()
    for form in forms * 3:
        letters = list(form[: form.rindex("\n")] if len(form) == 400 else form)
        for place in rng.integers(len(letters), size=2):
            letters[place] = rng.choice(list(',;. \n\0"#-e9j('))
        (tmp_path / "in.csv").write_text("".join(letters))
        with warnings.catch_warnings(action="ignore"):
            try:
                outcomes.add(read_table(tmp_path / "in.csv")["H"].ndim)
            except ValueError:
                outcomes.add("refused")
    assert outcomes == {4, "refused"}
