"""The distribution of a simulator's inputs, as a map from the unit cube."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from surrogate_rel.distributions import Marginal, foreign_marginal, marginals_of, rosenblatt
from surrogate_rel.errors import InputError
from surrogate_rel.types import FloatArray

MAX_INPUTS = 100
# Past this normal score, the distribution function rounds to 1 and its inverse is infinite.
_LARGEST_SCORE = 8.0


@dataclass(frozen=True)
class Inputs:
    """The distribution of a simulator's inputs, as a map from independent uniform variables.

    Use it for inputs that depend on each other. For independent ones, a list of scipy distributions
    is enough.

    Attributes:
        from_unit: Takes points (n, ``dimension``) of the unit cube to inputs (n, columns), as an
            inverse Rosenblatt transform does. The methods that use bins cut them along the first
            coordinate.
        dimension: The number of uniform variables, 1 to 100.
        names: A name for each column of the inputs, or none.

    Examples:
        >>> inputs = Inputs(lambda unit: 3 + 22 * unit, dimension=1, names=("wind_speed",))
        >>> inputs.from_normal([[0.0]]).tolist()
        [[14.0]]
    """

    from_unit: Callable[[FloatArray], Any]
    dimension: int
    names: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        count = self.dimension
        if not isinstance(count, int | np.integer) or not 1 <= count <= MAX_INPUTS:
            raise InputError(f"The number of inputs is {count!r}; it must be 1 to {MAX_INPUTS}.")

    def from_normal(self, scores: FloatArray) -> FloatArray:
        """The inputs (n, columns) at independent standard normal ``scores`` (n, dimension).

        Raises:
            InputError: If ``from_unit`` fails, gives the wrong shape, or gives NaN or infinity.
        """
        unit = ndtr(np.clip(scores, -_LARGEST_SCORE, _LARGEST_SCORE))
        try:
            values = np.asarray(self.from_unit(unit), dtype=float)
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"The input distribution failed ({type(error).__name__}: {error}). It must map "
                f"an array (n, {self.dimension}) of the unit cube to n rows of inputs."
            ) from error
        if values.ndim not in (1, 2) or len(values) != len(unit):
            raise InputError(
                f"The input distribution gave shape {values.shape} for {len(unit)} points. "
                "It must give one row for each."
            )
        values = values.reshape(len(unit), -1)
        if not np.isfinite(values).all():
            raise InputError("The input distribution gave NaN or infinity. Check its parameters.")
        if self.names and len(self.names) != values.shape[1]:
            raise InputError(
                f"The inputs have {values.shape[1]} columns and {len(self.names)} names. "
                "Give one name for each."
            )
        return values

    def labels(self, columns: int) -> tuple[str, ...]:
        """The name of each of the ``columns`` inputs: x1, x2 and so on where none were given."""
        return self.names or tuple(f"x{column + 1}" for column in range(columns))


def as_inputs(inputs: Any) -> Inputs:
    """``Inputs`` from any of the forms that a ``Problem`` accepts.

    These are a count of independent standard normals; a distribution of scipy, chaospy or
    OpenTURNS, or a list or a dict of independent ones; a frozen ``multivariate_normal``; and any
    object with ``from_unit`` and ``dimension``.
    """
    if isinstance(inputs, Inputs):
        return inputs
    if isinstance(inputs, int | np.integer):
        return Inputs(ndtri, int(inputs))
    if hasattr(inputs, "from_unit") and hasattr(inputs, "dimension"):
        return Inputs(inputs.from_unit, inputs.dimension, tuple(getattr(inputs, "names", ())))
    if isinstance(getattr(inputs, "cov", None), np.ndarray) and not hasattr(inputs, "df"):
        values, vectors = np.linalg.eigh(inputs.cov)
        root = (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T
        return Inputs(lambda unit: inputs.mean + ndtri(unit) @ root, len(root))
    if isinstance(inputs, Mapping):
        return _independent(list(inputs.values()), tuple(str(name) for name in inputs))
    if rosenblatt(inputs):
        raise InputError(
            "The inputs depend on each other. Give Inputs(from_unit, dimension), with the inverse "
            "of their Rosenblatt transform."
        )
    return _independent(inputs if isinstance(inputs, list | tuple) else marginals_of(inputs), ())


def _independent(marginals: Sequence[Any], names: tuple[str, ...]) -> Inputs:
    quantiles = []
    for position, marginal in enumerate(marginals, start=1):
        quantile = getattr(marginal, "ppf", None) or getattr(marginal, "icdf", None)
        if not callable(quantile) and (other := foreign_marginal(f"Input {position}", marginal)):
            quantile = partial(_quantile, other)
        if not callable(quantile):
            raise InputError(
                f"Input {position} is a {type(marginal).__name__}, not a distribution. Give "
                "scipy distributions, as in inputs = [scipy.stats.norm(0, 1), ...], a count of "
                "standard normals, or Inputs(from_unit, dimension)."
            )
        quantiles.append(quantile)

    def from_unit(unit: FloatArray) -> FloatArray:
        return np.column_stack([ppf(u) for ppf, u in zip(quantiles, unit.T, strict=True)])

    return Inputs(from_unit, len(quantiles), names)


def _quantile(marginal: Marginal, unit: FloatArray) -> FloatArray:
    return marginal.from_normal(ndtri(unit))
