import json

import numpy as np
import pytest
from gnuradio import fddmimo


def test_low_papr_sequences_match_known_answers(data):
    vectors = np.load(data / "nr" / "lowpapr.npz")
    cases = {key.split("/")[0] for key in vectors}
    assert len(cases) == 10
    for case in cases:
        length, group, base = (int(vectors[f"{case}/{key}"].item()) for key in ("Msc", "u", "v"))
        sequence = fddmimo.low_papr_sequence(length, group, base, vectors[f"{case}/alpha"].item())
        np.testing.assert_allclose(sequence, vectors[f"{case}/seq"].ravel(), atol=1e-5)


@pytest.mark.parametrize("length", [6, 12, 18, 24, 30])
def test_short_sequences_match_the_tables(data, length):
    sequences = [fddmimo.low_papr_sequence(length, group) for group in range(30)]
    expected = np.load(data / "nr" / "lowpapr_tables.npz")[f"len{length}"]
    np.testing.assert_allclose(sequences, expected, atol=1e-5)


def test_resources_match_known_answers(data):
    vectors = np.load(data / "nr" / "srs.npz")
    cases = json.loads((data / "nr" / "srs_configs.json").read_text())
    assert len(cases) == 128
    for number, case in enumerate(cases):
        config = fddmimo.SrsConfig(
            num_ports=case["nrofSRSPorts"],
            comb=case["KTC"],
            comb_offset=case["combOffset"],
            cyclic_shift=case["cyclicShift"],
            start_position=case["startPosition"],
            num_symbols=case["nrofSymbols"],
            bandwidth_config=case["cSRS"],
            bandwidth_level=case["bSRS"],
            freq_position=case["freqDomainPosition"],
            freq_shift=case["freqDomainShift"],
            sequence_id=case["sequenceId"],
            hopping=case["groupOrSequenceHopping"].removesuffix("Hopping"),
        )
        symbols = fddmimo.generate_srs(config, case["slot"])
        places = [(s.port, s.symbol, subcarrier) for s in symbols for subcarrier in s.subcarriers]
        np.testing.assert_array_equal(places, vectors[f"{number}/index"])
        values = np.concatenate([symbol.values for symbol in symbols])
        np.testing.assert_allclose(values, vectors[f"{number}/value"], atol=1e-4)


def test_long_sequences_are_zadoff_chu():
    period = fddmimo.low_papr_sequence(72, group=7)[:71]
    np.testing.assert_allclose(np.abs(np.fft.fft(period)), np.sqrt(71))


@pytest.mark.parametrize("setting", [{"comb": 3}, {"cyclic_shift": 8}, {"hopping": "both"}])
def test_bad_settings_are_quoted(setting):
    ((name, value),) = setting.items()
    with pytest.raises(ValueError, match=f"{name}.*{value}"):
        fddmimo.generate_srs(fddmimo.SrsConfig(**setting))
