"""Which module of a deck gives an output channel. A module aborts if asked for another's."""

import re
from collections.abc import Collection, Iterable

# OpenFAST puts the blade before the names in BeamDyn's list and in the lists of nodal outputs, so
# such a channel cannot be asked for by its full name.
_PREFIXED = re.compile(r"A?B\d", re.IGNORECASE)
_OWNERS = {
    "servodyn": r"Gen(Pwr|Tq)$|BlPitchC\d|HSSBrTqC|YawMom|[NTS]StC\d",
    "aerodyn": r"Rt[A-Z]|TwN\d|DBEMTau1",
    "inflowwind": r"Wind\d",
    "subdyn": r"React[FM]|Intf[FMRT]|M\dN\d|SSqm",
}


def unlisted(
    channels: Iterable[str], listed: Iterable[str], modules: Collection[str]
) -> dict[str, list[str]]:
    """The channels that no output list has yet, by the one of ``modules`` that can give them."""
    known = {channel.casefold() for channel in listed}
    missing: dict[str, list[str]] = {}
    for folded, name in {name.casefold(): name for name in channels}.items():
        bare = name.removeprefix("-")
        if folded not in known and not _PREFIXED.match(bare):
            owners = (m for m in modules if m in _OWNERS and re.match(_OWNERS[m], bare, re.I))
            missing.setdefault(next(owners, "elastodyn"), []).append(name)
    return missing
