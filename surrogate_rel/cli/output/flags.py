"""The library's messages name Python arguments, in backticks. Here they become flags."""

import re

# Arguments whose flag has the same name.
ARGUMENTS = (
    *("accept_change", "bootstrap", "domain", "drop_unsound", "inclination", "keep_short", "out"),
    *("reference", "rotor", "scheduler", "site", "synthetic", "vary", "wakes", "workers"),
    *("audit_runs", "runs", "rules", "max_loss", "years"),
)
FLAGS = {
    **{name: f"--{name.replace('_', '-')}" for name in ARGUMENTS},
    "sensors": "--sensor",
    "simulate_reference": "--simulator",
    "train(rotor=...)": "train --rotor",
    "halton_design(start=...)": "design --start",
    "starter_section": "climate --out",
    "Envelope.fit": "design --fit",
}
_NAMED = re.compile(rf"`({'|'.join(map(re.escape, FLAGS))})(?:=([^`\n]+))?`")


def with_flags(text: str) -> str:
    """The text with each argument, such as `wakes='grid'`, as its flag: --wakes grid."""
    return _NAMED.sub(_flag, text)


def _flag(match: re.Match[str]) -> str:
    flag, value = FLAGS[match[1]], match[2]
    if value in (None, "True"):
        return flag
    bare = re.sub(r"[][{}']", "", value)
    return f"{flag} {bare.replace(': ', '=')}"
