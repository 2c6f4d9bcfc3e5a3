"""A finished climb as a versioned JSON document."""

from collections.abc import Mapping
from typing import Any

from surrogate_rel.extremes.storage import compare_settings, damage_as_input_error, finite
from surrogate_rel.extremes.subset.record import Climb
from surrogate_rel.files import read_document, write_document
from surrogate_rel.types import PathLike

KIND, VERSION = "climb", 1


def write_climb(path: PathLike, settings: Mapping[str, Any], climb: Climb) -> None:
    """Store a climb with the settings that made it."""
    write_document(path, KIND, VERSION, {"settings": settings, **vars(climb)}, indent=None)


def read_climb(path: PathLike, settings: Mapping[str, Any]) -> Climb:
    """What ``write_climb`` stored, if it was stored with these ``settings``."""
    document = read_document(path, KIND, VERSION)
    with damage_as_input_error(path):
        compare_settings(path, document["settings"], settings)
        responses = finite(document["responses"]).ravel()
        weights, errors = (
            finite(document[k]).reshape(len(responses)) for k in ("weights", "errors")
        )
        scores = finite(document["scores"]).reshape(len(responses), settings["dimension"])
        return Climb(responses, weights, errors, scores, float(finite(document["cost"])))
