"""Random models and evidence."""

from fractions import Fraction

import naive
from hypothesis import strategies as st


def propositions(frame):
    names = st.sampled_from(frame)
    operation = st.sampled_from(["({} & {})", "({} | {})"])
    pair = st.builds(str.format, operation, names, names)
    small = names | pair
    return st.one_of(names, pair, st.builds(str.format, operation, small, pair))


def constraints(frame):
    each, name = propositions(frame), st.sampled_from(frame)
    return st.one_of(
        st.builds("{} & {} = empty".format, name, each),
        st.builds("{} <= {}".format, each, each),
        st.builds("{} = {}".format, each, each),
        st.builds("exclusive {}, {}, {}".format, name, name, each),
        st.just("shafer"),
    )


@st.composite
def models(draw, largest=4, most_constraints=3, consistent=True):
    frame = draw(st.permutations("abcdef"[: draw(st.sampled_from([3, largest, 2, largest, 1]))]))
    chosen = draw(
        st.lists(constraints(frame), min_size=draw(st.sampled_from([1, 1, 0])), max_size=most_constraints)
    )
    while consistent and not naive.Model(frame, chosen).total:
        chosen.pop()
    return naive.Model(frame, chosen)


@st.composite
def sources(draw, frame, most=4):
    texts = propositions(frame) | st.just("total")
    focal = draw(
        st.lists(texts, min_size=min(2, len(frame)), max_size=most, unique_by=naive.Model(frame).element)
    )
    counts = [draw(st.integers(1, 9)) for _ in focal]
    return {text: Fraction(count, sum(counts)) for text, count in zip(focal, counts, strict=True)}


@st.composite
def evidence(draw, fewest=1, most=4):
    model = draw(models())
    count = draw(st.sampled_from(range(most, fewest - 1, -1)))
    return model, [draw(sources(model.frame)) for _ in range(count)]
