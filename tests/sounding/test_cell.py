import numpy as np
import pytest
from gnuradio import fddmimo

from support import complex_normal, error_db, response


@pytest.mark.parametrize(
    ("spacing_hz", "num_prb", "rate_hz", "long_prefixes"),
    [(30e3, 51, 30.72e6, [0]), (15e3, 106, 30.72e6, [0, 7]), (15e3, 25, 7.68e6, [0, 7])],
)
def test_numerology_is_that_of_nr(spacing_hz, num_prb, rate_hz, long_prefixes):
    cell = fddmimo.Cell(subcarrier_spacing_hz=spacing_hz, num_prb=num_prb)
    assert cell.sample_rate_hz == rate_hz
    assert cell.slot_duration_s == pytest.approx(15 / spacing_hz)
    prefixes = np.array(cell.cyclic_prefixes)
    assert prefixes.min() / cell.fft_size == 144 / 2048
    assert list(np.flatnonzero(prefixes > prefixes.min())) == long_prefixes


@pytest.mark.parametrize(("devices", "comb"), [(1, 2), (4, 2), (7, 4), (12, 2), (12, 4)])
def test_devices_that_sound_at_once_are_separated(rng, devices, comb):
    cell = fddmimo.Cell(num_antennas=4, num_devices=devices, srs_comb=comb, srs_hopping="group")
    received = 0.01 * complex_normal(rng, 4, cell.num_subcarriers)
    channels = []
    for device in range(devices):
        (srs,) = fddmimo.generate_srs(cell.srs(device), 3)
        paths = rng.uniform(0, 1e-6, 3), rng.uniform(-1, 1, 3), complex_normal(rng, 3)
        channels.append(response(*paths, 4, cell.freq_hz[srs.subcarriers]))
        received[:, srs.subcarriers] += channels[-1] * srs.values

    soundings = fddmimo._native.SrsSeparator(cell, None).separate(received, 3)
    for sounding, channel in zip(soundings, channels, strict=True):
        assert error_db(sounding["H"], channel) < -30
        # What the others leave in a crowded window counts as noise too.
        most = 1.25e-4 if devices <= 4 else 1e-3 * np.mean(np.abs(received) ** 2)
        assert 0.75e-4 < sounding["noise_var"] < most


@pytest.mark.parametrize(("devices", "comb"), [(7, 2), (8, 2), (12, 2), (12, 4)])
@pytest.mark.parametrize("uplink_snr_db", [10, 40])
def test_a_crowded_sounding_shows_only_the_true_paths(
    rng, devices, comb, uplink_snr_db, record_property
):
    cell, counts = fddmimo.Cell(num_devices=devices, srs_comb=comb), []
    separator = fddmimo._native.SrsSeparator(cell, None)
    for seed in range(10):
        received = 10 ** (-uplink_snr_db / 20) * complex_normal(rng, 12, cell.num_subcarriers)
        for k, device in enumerate(fddmimo.scenario("nr", num_devices=devices).draw(seed).devices):
            (srs,) = fddmimo.generate_srs(cell.srs(k), 0)
            H = device.uplink.response(12, cell.uplink_hz, cell.freq_hz[srs.subcarriers])
            received[:, srs.subcarriers] += H * srs.values
        soundings = [fddmimo.Sounding(**each) for each in separator.separate(received, 0)]
        result = fddmimo.scenario("nr").pipeline(method="mrt")(soundings)
        assert not result.warnings
        counts += [len(each.gain) for each in result.paths]
    record_property(
        f"paths of {devices} devices on comb {comb} at {uplink_snr_db} dB",
        f"{np.mean(counts):.2f}, at most {max(counts)}",
    )
    assert np.mean(counts) == pytest.approx(5, abs=0.3 if uplink_snr_db == 10 else 1)


@pytest.mark.parametrize(
    "setting",
    [{"num_devices": 13}, {"uplink_hz": 1.95}, {"num_subbands": 49}, {"num_antennas": 2.5}],
)
def test_bad_settings_are_quoted(setting):
    ((name, value),) = setting.items()
    with pytest.raises(ValueError, match=f"{name}.*{value}"):
        fddmimo.Cell(**setting)
