import pytest

CLIMATE = """
inclination = 0
[climate]
height = 90
frequency = [4, 4, 6, 10, 6, 5, 6, 10, 15, 20, 9, 5]
weibull_scale = 8.8
weibull_shape = 2.1
shear = 0.18
shear_std = 0.05
air_density = 1.2
speeds = [4, 10, 20]
intensity_mean = [0.19, 0.13, 0.11]
intensity_std = [0.06, 0.03, 0.018]
"""


@pytest.fixture(scope="session")
def write_farm(tmp_path_factory):
    """Write a site with turbines at (x, y, further keys), in a synthetic climate."""

    def write(turbines=(), top="", more=""):
        rows = [
            f'{{ name = "T{k}", x = {x}, y = {y}{"".join(f", {key}" for key in keys)} }}'
            for k, (x, y, *keys) in enumerate(turbines)
        ]
        farm = f"[farm]\nturbines = [{', '.join(rows)}]\n" if rows else ""
        path = tmp_path_factory.mktemp("farm") / "site.toml"
        path.write_text(f"{top}\n{CLIMATE}{farm}{more}")
        return path

    return write
