# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's own study, from TOML. docs/studies.md describes the file."""

import math
import re
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any
from warnings import warn

import numpy as np

from ..array import as_array
from ..files.output import require_known_version
from ..files.text import (
    LEGACY_ENCODING,
    as_file_name,
    as_unicode,
    encoding_of,
    parse_hertz,
    quoted_line,
    read_text,
    require_known,
    warn_if_garbled,
)
from ..paths import Paths
from ..simulation.scenarios import SCENARIOS, Scenario, scenario
from .drops import Study
from .experiments import SCENARIO_KEYS, SETTING_KEYS, Sweep
from .methods import NAMED, Method
from .sections import rate_section

VERSION = 1
MAX_DROPS = 1_000_000
_TOP_KEYS = (
    "format_version",
    "title",
    "drops",
    "seed",
    "methods",
    "scenario",
    "settings",
    "sweep",
    "device",
)
_PATH_KEYS = ("delay_s", "sin_angle", "gain_db", "phase_deg", "sin_elevation")


def read_study(path: Path) -> Study:
    text = read_text(path)
    try:
        return _study(tomllib.loads(text), path)
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"at line (\d+)", str(error))
        hint = (quoted_line(text, int(line[1])) if line else "") + _encoding_hint(path)
        raise ValueError(f"{path} is not valid TOML: {error}{hint}") from error
    except ValueError as error:
        hint = "" if str(error).isascii() else _encoding_hint(path)
        raise ValueError(f"{path}: {error}{hint}") from error


def _encoding_hint(path: Path) -> str:
    """A code page garbles names, and in Shift-JIS or GBK half of a letter may be a backslash."""
    is_legacy = encoding_of(path) == LEGACY_ENCODING
    return ". The file is not in UTF-8, which may be the cause: save it as UTF-8" * is_legacy


def _title(given: dict[str, Any], path: Path) -> str:
    if "title" in given:
        warn_if_garbled("its title", str(given["title"]), path)
        return str(given["title"])
    stem = as_unicode(path.stem)
    title = stem.encode(errors="replace").decode()
    if title != stem:
        warn(
            f"the file's name is not in UTF-8, so the title is {title!r}: give a title in the file"
        )
    return title


def _table(name: str, value: Any, known: tuple[str, ...]) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError(f"{name} must be a table, not {value!r}")
    require_known(f"key in {name}", value, known)
    return value


def _list(name: str, value: Any) -> list[Any]:
    if not isinstance(value, list) or not value:
        raise ValueError(f"{name} must be a list that is not empty, not {value!r}")
    return value


def _number(name: str, value: Any) -> Any:
    if isinstance(value, str) and name.endswith("_hz"):
        return parse_hertz(value)
    whole = name.startswith("num_") or name in ("drops", "seed", "max_iterations")
    if (
        isinstance(value, bool)
        or not isinstance(value, int if whole else int | float)
        or not math.isfinite(value)
    ):
        raise ValueError(f"{name} must be a {'whole ' * whole}number, not {value!r}")
    return value


def _numbers(name: str, value: Any) -> list[Any]:
    return [_number(name, each) for each in _list(name, value)]


def _paths(device: Any) -> Paths:
    device = _table("[[device]]", device, _PATH_KEYS)
    zeros = [0] * len(_list("delay_s", device.get("delay_s")))
    device = {"gain_db": zeros, "phase_deg": zeros, "sin_angle": None} | device
    has_elevation, device = "sin_elevation" in device, {"sin_elevation": zeros} | device
    columns = [_numbers(name, device[name]) for name in _PATH_KEYS]
    if len(set(map(len, columns))) > 1:
        raise ValueError(f"a device's {', '.join(_PATH_KEYS)} must be equally long")
    delay_s, sin_angle, gain_db, phase_deg, sin_elevation = np.array(columns, float)
    gain = 10 ** ((gain_db - gain_db.max()) / 20) * np.exp(1j * np.radians(phase_deg))
    return Paths(
        delay_s,
        sin_angle,
        gain / np.linalg.norm(gain),
        sin_elevation=sin_elevation if has_elevation else None,
    )


def _scenario_setting(name: str, value: Any) -> Any:
    if name == "path_loss":
        if not isinstance(value, bool):
            raise ValueError(f"path_loss must be true or false, not {value!r}")
        return value
    if name.endswith("array"):
        as_array(value)  # which checks it
        return value
    return _number(name, value)


def _scenario(given: Any, devices: Any, folder: Path) -> Scenario:
    changes = dict(
        _table(
            "[scenario]",
            {"name": given} if isinstance(given, str) else given,
            ("name", *SCENARIO_KEYS),
        )
    )
    name = str(changes.pop("name", "nr"))
    if not Path(name).suffix:
        require_known("scenario", [name], SCENARIOS)
    changes = {key: _scenario_setting(key, value) for key, value in changes.items()}
    if devices is not None:
        source = list(map(_paths, _list("device", devices)))
        changes = {"source": source, "num_devices": len(source)} | changes
    return scenario(folder / as_file_name(name) if Path(name).suffix else name, **changes)


def _method(name: Any, folder: Path) -> Method:
    file, _, function = str(name).rpartition(":")
    if not file:
        require_known("method", [function], NAMED)
        return NAMED[function]
    method = Method(name, function, "robust", source=read_text(folder / as_file_name(file)))
    method.function()
    return method


def _study(given: dict[str, Any], path: Path) -> Study:
    require_known_version("it", given.get("format_version", 1), VERSION)
    _table("the file", given, _TOP_KEYS)
    sweep = _table("[sweep]", given.get("sweep", {}), (*SETTING_KEYS, *SCENARIO_KEYS))
    if len(sweep) != 1:
        raise ValueError("[sweep] needs exactly one key, such as snr_db = [0, 10, 20]")
    ((parameter, values),) = sweep.items()
    if parameter.endswith(("array", "path_loss")):
        raise ValueError(f"{parameter} is no number, and cannot be swept: set it in [scenario]")
    values = list(dict.fromkeys(_numbers(parameter, values)))
    settings = {
        key: _numbers(key, value)
        if key in ("snr_db", "rate_weights") and isinstance(value, list)
        else _number(key, value)
        for key, value in _table("[settings]", given.get("settings", {}), SETTING_KEYS).items()
    }
    names = dict.fromkeys(
        map(str, _list("methods", given.get("methods", ["robust", "gpi", "rzf"])))
    )
    chosen = _scenario(given.get("scenario", "nr"), given.get("device"), path.parent)
    for value in values if parameter in SCENARIO_KEYS else ():
        replace(chosen, **{parameter: value})  # which checks it
    experiment = Sweep(
        parameter,
        chosen,
        parameter,
        values,
        [_method(name, path.parent) for name in names],
        settings,
    )

    drops, seed = _number("drops", given.get("drops", 100)), _number("seed", given.get("seed", 0))
    if not 1 <= drops <= MAX_DROPS or seed < 0:
        raise ValueError(
            f"drops must be from 1 to {MAX_DROPS} and seed not negative, not {drops} and {seed}"
        )
    return Study(
        _title(given, path),
        [experiment],
        lambda outcomes: [rate_section(outcomes[parameter], f"Minimum rate against {parameter}")],
        drops,
        seed,
    )
