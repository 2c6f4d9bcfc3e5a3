"""Which class a turbine is taken to be designed for, at a site."""

from surrogate_rel.climate.iec import DEFAULT_CLASS, DEFAULT_EDITION, TurbineClass, iec_class
from surrogate_rel.climate.sites.reading import Site
from surrogate_rel.wind import Rotor


def design_class(
    name: str | None = None,
    edition: int | None = None,
    site: Site | None = None,
    rotor: Rotor | None = None,
) -> TurbineClass:
    """The class that is asked for, else the site file's, else the turbine's own, else IIB.

    The edition is the one asked for, else the site file's, else 4.
    """
    if name is None:
        of_rotor = rotor.turbine_class if rotor else None
        name = (site.settings.turbine_class if site else None) or of_rotor or DEFAULT_CLASS
    if edition is None:
        edition = (site and site.settings.edition) or DEFAULT_EDITION
    return iec_class(name, edition)


def class_warnings(name: str | None, site: Site | None, rotor: Rotor) -> tuple[str, ...]:
    """A warning if a site file, perhaps written for another turbine, overrules this one's class."""
    stated = site.settings.turbine_class if site and name is None else None
    if stated is None or rotor.turbine_class in (None, stated):
        return ()
    return (
        f"The site file sets class {stated}, which is used, but the {rotor.name} is designed for "
        f"class {rotor.turbine_class}. To use that, remove turbine_class from the site file.",
    )
