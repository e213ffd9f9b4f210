from hypothesis import given
from hypothesis import strategies as st

from stillwell.detection.ring import Ring

WORDS = st.integers(-(2**30), 2**30 - 1)


@given(st.integers(1, 7), st.lists(st.tuples(st.none() | st.integers(0, 6), WORDS), max_size=40))
def test_it_holds_what_a_list_would(size, actions):
    ring, newest_first = Ring(size, fill=-7), [-7] * size
    for age, value in actions:
        if age is None:
            ring.push(value)
            newest_first = [value, *newest_first[:-1]]
        else:
            ring.set(age % size, value)
            newest_first[age % size] = value
        assert [ring.get(age) for age in range(size)] == newest_first
