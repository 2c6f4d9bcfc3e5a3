import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from surrogate_rel.errors import InputError, SurrogateRelWarning
from surrogate_rel.fatigue.audit.en1990 import (
    accuracy_class,
    classes_within,
    model_uncertainty,
    pairs_uncertainty,
)


def test_a_case_worked_out_by_hand():
    # sum(direct proxy) = 11,000 + 38,000 + 94,500 + 160,000 = 303,500, and sum(proxy^2) = 300,000.
    # The log ratios are 0.095310, -0.051293, 0.048790 and 0, with mean 0.023202. Their squares
    # about it are 0.0051996 + 0.0055495 + 0.0006548 + 0.0005383 = 0.0119422, so s^2 = 0.0039807,
    # and V = sqrt(exp(s^2) - 1) = sqrt(0.0039887) = 0.063156.
    found = model_uncertainty([110, 190, 315, 400], [100, 200, 300, 400])
    assert found.b_proxy == pytest.approx(303_500 / 300_000)
    assert found.v_proxy == pytest.approx(0.063156, abs=2e-6)
    assert (found.accuracy, found.pairs) == ("medium", 4)


@pytest.mark.parametrize(
    ("bias", "name"),
    [(0.959, "low"), (0.96, "medium"), (0.99, "high"), (1.01, "high"), (1.011, "medium")],
)
def test_the_papers_classes(bias, name):
    assert accuracy_class(bias) == name
    assert model_uncertainty(bias * np.array([1.0, 2, 7]), [1, 2, 7]).accuracy == name


def test_the_classes_that_an_interval_reaches():
    assert classes_within(0.995, 1.005) == ("high",)
    assert classes_within(0.98, 1.02) == ("high", "medium")
    assert classes_within(1.02, 1.05) == ("medium", "low")
    assert classes_within(0.9, 1.1) == ("high", "medium", "low")


def test_the_intervals_have_the_width_of_normal_theory():
    rng = np.random.default_rng(1)
    proxy = rng.uniform(1, 2, 1000)
    found = model_uncertainty(1.03 * proxy * rng.lognormal(0, 0.02, 1000), proxy)
    b_error = 1.03 * 0.02 * np.linalg.norm(proxy**2) / (proxy @ proxy)
    assert np.ptp(found.b_interval) == pytest.approx(3.92 * b_error, rel=0.12)
    assert np.ptp(found.v_interval) == pytest.approx(3.92 * 0.02 / np.sqrt(2000), rel=0.15)
    assert found.b_interval[0] < 1.03 < found.b_interval[1]


@given(st.floats(0.5, 2), st.floats(-200, 200))
def test_a_factor_moves_only_b_and_the_unit_moves_nothing(factor, exponent):
    direct, proxy = np.array([110.0, 190, 315, 400]), np.array([100.0, 200, 300, 400])
    found = model_uncertainty(direct * factor * 10**exponent, proxy * 10**exponent)
    assert found.b_proxy == pytest.approx(factor * 1.0116667)
    assert found.v_proxy == pytest.approx(0.063156, abs=2e-6)


@pytest.mark.parametrize(
    ("direct", "proxy"), [([1, 2], [1, 2]), ([1, 2, 3], [1, 2]), ([1, 0, 3], [1, 2, 3]), (1, 1)]
)
def test_bad_pairs_are_refused(direct, proxy):
    with pytest.raises(InputError):
        model_uncertainty(direct, proxy)


def test_a_users_table_by_sensor(tmp_path):
    rows = [f"{s};{f * p:.1f};{p}" for p in range(10, 130, 10) for s, f in (("b", 1.05), ("a", 1))]
    path = tmp_path / "pairs.csv"
    path.write_text("\n".join(["Sensor;Direct;Proxy", *rows]).replace(".", ","), "utf-16")
    found = pairs_uncertainty(path)
    assert {name: one.accuracy for name, one in found.items()} == {"b": "low", "a": "high"}
    assert found["b"].b_proxy == pytest.approx(1.05)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("direct,proxy\n1,1\n2,-2\n3,3\n", "line 3: proxy is not above zero"),
        ("direct [kNm],proxy [Nm]\n1,1\n2,2\n3,3\n", "Use one unit"),
        ("direct [MNm],proxy [kNm]\n1,1\n2,2\n3,3\n", "Use one unit"),
        ("sensor,direct,proxy\na,1,1\n,2,2\na,3,3\n", "line 3: sensor is empty"),
        ("sensor,direct,proxy\na,1,1\nb,2,2\na,3,3\n", "sensor 'a': The number of pairs is 2"),
    ],
)
def test_a_bad_table_names_the_place(tmp_path, text, message):
    (tmp_path / "pairs.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        pairs_uncertainty(tmp_path / "pairs.csv")


def test_few_pairs_bring_a_warning(tmp_path):
    (tmp_path / "pairs.csv").write_text("direct,proxy\n1,1\n2,2\n3,3\n")
    with pytest.warns(SurrogateRelWarning, match="only 3 pairs"):
        assert list(pairs_uncertainty(tmp_path / "pairs.csv")) == ["load"]


def test_groups_under_another_heading_are_not_pooled_in_silence(tmp_path):
    (tmp_path / "pairs.csv").write_text("channel,direct,proxy\n" + "a,1,1\nb,9,8\n" * 6)
    with pytest.warns(SurrogateRelWarning, match="To group by 'channel'"):
        assert pairs_uncertainty(tmp_path / "pairs.csv")["load"].pairs == 12
