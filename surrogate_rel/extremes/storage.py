"""A sampler's stages as a versioned JSON document."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from surrogate_rel.errors import InputError
from surrogate_rel.extremes.inputs import Inputs
from surrogate_rel.extremes.stages import Draws, Stage
from surrogate_rel.files import read_document, write_document
from surrogate_rel.types import PathLike

KIND, VERSION = "sampler", 1


def write_stages(
    path: PathLike, settings: Mapping[str, Any], stages: Sequence[Stage], pending: Draws | None
) -> None:
    """Store the finished stages and the draws that await their responses."""
    body = {
        "settings": settings,
        "stages": [{"design": vars(stage.draws), "peaks": stage.peaks} for stage in stages],
        "pending": vars(pending) if pending else None,
    }
    write_document(path, KIND, VERSION, body, indent=None)


def read_stages(path: PathLike, settings: Mapping[str, Any]) -> tuple[list[Stage], Draws | None]:
    """What ``write_stages`` stored, if it was stored with these ``settings``."""
    document = read_document(path, KIND, VERSION)
    with damage_as_input_error(path):
        compare_settings(path, document["settings"], settings)
        dimension = settings["dimension"]
        stages = [_stage(stage, dimension) for stage in document["stages"]]
        if len({tuple(stage.peaks) for stage in stages}) > 1:
            raise ValueError("its stages differ in their channels")
        return stages, _draws(document["pending"], dimension) if document["pending"] else None


@contextmanager
def damage_as_input_error(path: PathLike) -> Iterator[None]:
    """Report what goes wrong while a document's parts are read as damage of its file."""
    try:
        yield
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path}: is damaged ({error!r}). Start again in a new place.") from None


def input_settings(inputs: Inputs) -> dict[str, Any]:
    """The settings that stand for an input distribution: its values at three fixed points."""
    probes = np.outer([-1.5, 0.0, 2.5], np.linspace(1.0, 0.5, inputs.dimension))
    return {"dimension": int(inputs.dimension), "inputs": inputs.from_normal(probes).tolist()}


def compare_settings(
    path: PathLike, stored: Mapping[str, Any], settings: Mapping[str, Any]
) -> None:
    """Refuse a file that was made with other settings."""
    remedy = "Repeat the earlier arguments, or start in a new place."
    for name, value in settings.items():
        if name != "inputs" and stored[name] != value:
            raise InputError(f"{path}: was made with {name} {stored[name]}, not {value}. {remedy}")
    before, now = np.array(stored["inputs"], dtype=float), np.array(settings["inputs"])
    if before.shape != now.shape or not np.allclose(before, now, rtol=1e-6, atol=0):
        raise InputError(f"{path}: was made with another input distribution. {remedy}")


def _stage(stored: Mapping[str, Any], dimension: int) -> Stage:
    draws = _draws(stored["design"], dimension)
    peaks = {name: finite(values) for name, values in stored["peaks"].items()}
    if not peaks or any(p.ndim != 2 or len(p) != len(draws.weights) for p in peaks.values()):
        raise ValueError("the responses do not match the runs")
    return Stage(draws, peaks)


def _draws(stored: Mapping[str, Any], dimension: int) -> Draws:
    scores = finite(stored["scores"])
    names = ("weights", "points", "strata", "pool_weights")
    columns = [finite(stored[name]).reshape(len(scores)) for name in names]
    if scores.shape[1:] != (dimension,) or np.min(columns) < 0:
        raise ValueError("a design is malformed")
    weights, points, strata, pool_weights = columns
    if max(points.max(), strata.max()) >= len(scores):
        raise ValueError("a design has more labels than runs")
    levels = tuple(finite(stored["levels"]).tolist())
    return Draws(scores, weights, points.astype(int), strata.astype(int), pool_weights, levels)


def finite(values: Any) -> Any:
    """Stored numbers as an array, of which none may be missing."""
    array = np.array(values, dtype=float)
    if not np.isfinite(array).all():
        raise ValueError("a number is missing")
    return array
