"""The result of one site check."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

CheckVerdict: TypeAlias = Literal["pass", "fail", "not assessed"]


@dataclass(frozen=True)
class Check:
    """One check of IEC 61400-1, section 11, at one turbine position.

    Attributes:
        verdict: "pass", "fail", or "not assessed" where the site has no data for it.
        note: What was compared, or what to give so that it can be.
        value, limit, unit: Where a rule has two limits, the nearer. A ratio has no unit.
        margin: How far the value is inside its limit, in ``unit``. It is negative in a failure.
        source: Of the rule that decided.
        confirmed: Whether that rule was checked against its source.
        low, high: The value's 95 % interval, where there is one.
        qualifiers: May hold "indicative" (a short record or a fitted tail) and "marginal" (the
            interval reaches across the limit).
    """

    verdict: CheckVerdict
    note: str
    value: float | None = None
    limit: float | None = None
    unit: str = ""
    margin: float | None = None
    source: str | None = None
    confirmed: bool = True
    low: float | None = None
    high: float | None = None
    qualifiers: tuple[str, ...] = ()

    @property
    def qualified_verdict(self) -> str:
        """The verdict with its qualifiers, among them "unconfirmed"."""
        words = [*self.qualifiers, *["unconfirmed"] * (not self.confirmed)]
        return f"{self.verdict} ({', '.join(words)})" if words else self.verdict

    def to_dict(self) -> dict[str, Any]:
        """The check's entry in the JSON document."""
        return vars(self) | {"qualifiers": list(self.qualifiers)}
