from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from surrogate_rel.climate import read_site
from surrogate_rel.climate.sites.positions import site_wind
from surrogate_rel.climate.synthetic import synthetic_sites
from surrogate_rel.errors import InputError
from surrogate_rel.wind import NREL5MW_ROTOR as ROTOR

UNIT = np.random.default_rng(0).random((600, 5))


def traits(climate):
    wind = replace(climate, wakes=None).from_unit(UNIT, (9, 11))
    moments = wind[["turbulence", "shear", "air_density"]].agg(["mean", "std"])
    return [climate.mean_speed, climate.speed.frequency.max(), *moments.to_numpy().ravel()]


@pytest.fixture(scope="module")
def sites():
    return synthetic_sites(99, ROTOR)


def test_terrain_follows_the_papers_table_2(sites):
    angles = [climate.inclination[0] for climate in sites.values()]
    assert [angles.count(angle) for angle in (0, 6, 12)] == [62, 27, 10]
    assert sum(climate.wakes is not None for climate in sites.values()) == 66
    assert all(name.startswith("synthetic ") for name in sites)


def test_the_spread_covers_the_demo_mast(sites, root):
    spread = np.array([traits(climate) for climate in sites.values()])
    demo = traits(site_wind(read_site(root / "sites" / "demo"), ROTOR).position().climate)
    assert np.all((spread.min(axis=0) < demo) & (demo < spread.max(axis=0)))


@settings(max_examples=8)
@given(st.integers(0, 2**32), st.integers(1, 5))
def test_a_seed_gives_the_same_plausible_sites(seed, count):
    first, again, other = (
        [c.from_unit(UNIT[:50], (3, 25)) for c in synthetic_sites(count, ROTOR, s).values()]
        for s in (seed, seed, seed + 1)
    )
    for wind, same, different in zip(first, again, other, strict=True):
        assert wind.equals(same)
        assert not wind.equals(different)
        assert 0.04 < (wind["turbulence"] / wind["wind_speed"]).median() < 0.35


@pytest.mark.parametrize("count", [0, -1, 2.5, 1001])
def test_a_bad_count_is_refused(count):
    with pytest.raises(InputError, match="1 to 1,000"):
        synthetic_sites(count, ROTOR)
