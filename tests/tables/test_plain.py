"""The compiled loops for large plain files, against Python's own splitting and ``float``."""

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from surrogate_rel.tables import cells, open_table, plain

NUMBERS = st.from_regex(r"-?([0-9]{1,3}(\.[0-9]{0,3})?|\.[0-9]{1,6}|[0-9]{7})", fullmatch=True)


def columns_of(text, width):
    return plain.plain_columns(memoryview(text.encode()), ",", width, text.count("\n"))


def column_of(texts):
    return columns_of("".join(f"{text},the rest\n" for text in texts), 2)[0]


@given(st.lists(st.tuples(*[st.text("a1. é\t", max_size=20)] * 3), min_size=3, max_size=12))
def test_lines_are_split_as_python_splits_them(rows):
    columns = columns_of("".join(",".join(row) + "\n" for row in rows), 3)
    for column, expected in zip(columns, zip(*rows, strict=True), strict=True):
        column.validate(full=True)
        assert column.to_pylist() == [cell or None for cell in expected]


@pytest.mark.parametrize(
    "lines", ["1,2,3\n4\n", "1\n", "\n", "1,2,3\n", '"1",2\n', "1,2\r\n", "1,2", "," * 9000 + "\n"]
)
def test_other_lines_are_left_to_arrow(lines):
    assert columns_of("10,20\n" * 3 + lines, 2) is None


@given(st.lists(NUMBERS | st.just(""), min_size=1, max_size=20))
@example(["99999999", "-0.0", "-.999999", "1234567.", ".1234567"])
def test_numbers_are_read_to_the_last_bit(texts):
    expected = np.array([float(text or "nan") for text in texts])
    assert plain.plain_numbers(column_of(texts)).tobytes() == expected.tobytes()
    if len(texts) > 1:
        assert plain.plain_numbers(column_of(texts)[1:]).tobytes() == expected[1:].tobytes()


@given(st.text("0123456789.-", max_size=6), st.characters(max_codepoint=300), st.integers(0, 6))
@example("", "-", 0)
@example("", ".", 0)
@example("-", ".", 1)
@example("1.2", ".", 3)
def test_nothing_else_passes_for_a_number(digits, other, place):
    text = digits[:place] + other + digits[place:]
    found = plain.plain_numbers(pa.array([text, "the rest"])[:1])
    if found is not None:
        assert set(text) <= set("0123456789.-")
        assert found[0] == float(text)


def test_a_large_file_gives_the_same_table_either_way(tmp_path, monkeypatch):
    values = np.random.default_rng(0).normal(0, 30, (20_000, 2))
    lines = [
        f"{a:.2f},{b!r},{'' if a > 50 else 'NaN' if a < -80 else 1}" for a, b in values.tolist()
    ]
    (path := tmp_path / "large.csv").write_text("\n".join(["a,b,c", *lines]))
    quick = open_table(path)
    assert isinstance(quick.cells["a"], pa.StringArray)
    found = {name: quick.numbers(name) for name in "abc"}
    monkeypatch.setattr(cells, "_ROWS_WORTH_COMPILING", np.inf)
    usual = open_table(path)
    assert isinstance(usual.cells["a"], pa.ChunkedArray)
    for name in "abc":
        assert quick.text(name) == usual.text(name)
        np.testing.assert_array_equal(found[name], usual.numbers(name))
