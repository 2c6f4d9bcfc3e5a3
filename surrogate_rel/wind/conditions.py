"""The five conditions that describe ten minutes of wind."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from surrogate_rel.errors import InputError
from surrogate_rel.types import FloatArray

UNITS = {
    "wind_speed": "m/s",
    "turbulence": "m/s",
    "shear": "-",
    "air_density": "kg/m3",
    "inclination": "deg",
}
CONDITIONS = tuple(UNITS)

Conditions: TypeAlias = pd.DataFrame | Mapping[str, ArrayLike] | ArrayLike


def as_array(conditions: Conditions) -> FloatArray:
    """Finite conditions as an array (n, 5), in the order of ``CONDITIONS``. It may be no copy."""
    # The sum is the quickest proof that every value is finite.
    if (
        isinstance(conditions, np.ndarray)
        and _is_ready(conditions)
        and np.isfinite(conditions.sum())
    ):
        return conditions
    if isinstance(conditions, pd.DataFrame | Mapping):
        if missing := [name for name in CONDITIONS if name not in conditions]:
            raise InputError(
                f"The conditions lack {', '.join(missing)}. Give all of {', '.join(CONDITIONS)}."
            )
        columns = [conditions[name] for name in CONDITIONS]
    else:
        columns = list(np.atleast_2d(np.asarray(conditions)).T)
    try:
        # Each condition is kept in one piece, since most work is done column by column.
        array = np.vstack(np.broadcast_arrays(*(np.asarray(c, float) for c in columns))).T
    except (TypeError, ValueError) as error:
        raise InputError(f"The conditions must be numbers, in equal counts ({error}).") from None
    if array.shape[1:] != (len(CONDITIONS),):
        raise InputError(f"The conditions need five columns: {', '.join(CONDITIONS)}.")
    if not np.isfinite(array).all():
        row, column = np.argwhere(~np.isfinite(array))[0]
        raise InputError(f"{CONDITIONS[column]} is not a number in row {row + 1}. Fill it in.")
    return array


def _is_ready(array: FloatArray) -> bool:
    return type(array) is np.ndarray and array.dtype == float and array.shape[1:] == (len(UNITS),)


def as_frame(array: FloatArray) -> pd.DataFrame:
    """An array (n, 5) as a table with the conditions' names."""
    return pd.DataFrame(array, columns=list(CONDITIONS))
