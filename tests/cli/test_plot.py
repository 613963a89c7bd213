"""`estimate --plot` draws the data itself."""

import numpy as np
import pytest
from gnuradio import fddmimo
from gnuradio.fddmimo.profiles import profiles_of

from support import command, complex_normal, grid, panel_response, response

FREQ_HZ = (np.arange(64) - 32) * 1e5
WAVE = response([1e-6], [0.5], [1], 4, FREQ_HZ)


def peak(profile):
    index = np.nanargmax(profile.power_db)
    return profile.x[index], profile.power_db[index]


@pytest.mark.parametrize("delay_s", [1e-6, -4e-7])
@pytest.mark.parametrize("scale", [1e-100, 1e100])
def test_a_lone_path_and_its_mark_lie_at_the_peak(delay_s, scale):
    measured = (np.arange(64) % 2 == 0) & (np.abs(FREQ_HZ) > 3e5)
    H = scale * response([delay_s], [0.5], [1], 4, FREQ_HZ) * measured * [[1], [1], [0], [1]]
    sounding = fddmimo.Sounding(H[:, ::-1], FREQ_HZ[::-1], 2e9)
    profiles = profiles_of(sounding, fddmimo.estimate_paths(sounding))
    for name, truth in dict(delay=delay_s, angle=30).items():
        for x, power_db in peak(profiles[name]), (*profiles[name].path_x, *profiles[name].path_db):
            assert x == pytest.approx(truth, rel=0.02) and abs(power_db) < 0.1
    band = profiles["frequency"]
    np.testing.assert_allclose(band.x[np.isnan(band.power_db)], [-2e5, 0, 2e5])
    assert np.nanmax(np.abs(band.power_db)) < 1e-6


def test_the_curves_do_not_come_from_the_paths():
    other = fddmimo.estimate_paths(fddmimo.Sounding(WAVE.conj(), FREQ_HZ, 2e9))
    angle = profiles_of(fddmimo.Sounding(WAVE, FREQ_HZ, 2e9), other)["angle"]
    assert peak(angle)[0] == 30 and angle.path_x == pytest.approx([-30])


def test_a_panel_in_two_polarisations_has_an_elevation():
    positions_m, polarisation = grid(4, 4, 2, fddmimo.paths.half_wavelength_m(2e9))
    H = panel_response([0], [[0.5, -0.25]], [[1, 0.5j]], positions_m, polarisation, 2e9, FREQ_HZ)
    sounding = fddmimo.Sounding(H, FREQ_HZ, 2e9, array="4x4x2")
    profiles = profiles_of(sounding, fddmimo.estimate_paths(sounding))
    assert peak(profiles["angle"]) == pytest.approx((30, 0), abs=0.1)
    assert peak(profiles["elevation"]) == pytest.approx((-14.5, 0), abs=0.1)
    assert profiles["elevation"].path_db == pytest.approx([0], abs=0.1)


@pytest.fixture
def plot(tmp_path):
    def plot(H, name, *options, source="in.npz", status=0, **more):
        with (tmp_path / source).open("wb") as file:
            np.savez(file, H=H, freq_hz=FREQ_HZ[: H.shape[-1]], carrier_hz=2e9, **more)
        files = tmp_path / source, "-o", tmp_path / "out.npz", "--plot", tmp_path / name
        return command("estimate", *files, *options, status=status)[1]

    return plot


def test_the_title_is_plain_text_and_names_the_fullest_snapshot(plot, tmp_path):
    H = np.array([[WAVE, 0 * WAVE], [WAVE, WAVE.conj()], [0 * WAVE, WAVE]])
    assert plot(H, "a.svg", source="$x^{$\x1b.npz", device_name=["$_$", "基站"]) == ""
    drawn = (tmp_path / "a.svg").read_text()
    assert "$x^{$ .npz" in drawn and "64 subcarriers; snapshot 1 is drawn" in drawn
    assert "Device 0 ($_$): 1 path" in drawn


@pytest.mark.parametrize(
    ("H", "name", "options", "start"),
    [
        (WAVE[:1, :1], "a.PDF", ["--noise-var=0.01"], b"%PDF"),
        (WAVE * (np.arange(32) % 3)[:, None, None], "a.png", ["--array=unknown"], b"\x89PNG"),
    ],
    ids=["one value", "32 devices"],
)
def test_the_format_follows_the_suffix(plot, tmp_path, H, name, options, start):
    said = plot(H, name, *options)
    assert all("warning: device" in line for line in said.splitlines())
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_run_without_paths_is_drawn_too(plot, tmp_path, rng):
    assert plot(complex_normal(rng, 4, 64), "a.svg", status=1).count("\n") == 1
    assert "Device 0: no path" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("a.jpg", "must end in"),
        ("in.png", "overwrite the input"),
        ("link.png", "overwrite the output"),
        ("in.png/a.png", "cannot write"),
    ],
)
def test_a_bad_plot_is_refused_before_the_input_is_read(plot, tmp_path, name, cause):
    (tmp_path / "link.png").symlink_to("out.npz")
    assert cause in plot(np.full((4, 64), np.inf), name, source="in.png", status=2)
    assert {path.name for path in tmp_path.iterdir()} == {"in.png", "link.png"}
