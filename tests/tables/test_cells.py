from hypothesis import given
from hypothesis import strategies as st

from surrogate_rel.tables.cells import decimal_mark

SPELLINGS = ("12", "1.5", "1.234", "1,5", "1,234", "1.234.567", "1.234 567", "1'234.5", "x", "")


@given(st.lists(st.sampled_from(SPELLINGS), max_size=4))
def test_the_decimal_mark_does_not_depend_on_words_beside_the_numbers(cells):
    assert decimal_mark(cells) == decimal_mark([*cells, "yes, no"])
