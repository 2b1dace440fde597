"""Generated models and evidence, the same on every run."""

from random import Random


def names(size):
    return [f"c{number}" for number in range(size)]


def frame(size, shuffled=False):
    return (
        f"frame {', '.join(Random(0).sample(names(size), size))}\n"
        if shuffled
        else f"frame c0..c{size - 1}\n"
    )


def chain(size):
    return frame(size, shuffled=True) + "".join(f"c{n} & c{n + 1} = empty\n" for n in range(size - 1))


def taxonomy(size, children=4):
    lines = [f"c{n} <= c{(n - 1) // children}\n" for n in range(1, size)]
    lines += [f"exclusive c{n}..c{min(n + children, size) - 1}\n" for n in range(1, size - 1, children)]
    return frame(size, shuffled=True) + "".join(lines)


def shafer(size):
    return frame(size) + "shafer\n"


def classifiers(classes, count=3):
    """Sources with a mass on every class, and a tenth or so on `total`."""
    random, text = Random(0), ""
    for number in range(count):
        scores = ", ".join(f"{name}: {random.randrange(1, 1000)}" for name in classes)
        text += f"source s{number} normalize {{ {scores}, total: {50 * len(classes)} }}\n"
    return text


def from_dimacs(path):
    clauses = [
        list(map(int, line.split()[:-1])) for line in path.read_text().splitlines() if line[:1] not in "cp"
    ]
    text = frame(max(abs(literal) for clause in clauses for literal in clause))
    for clause in clauses:
        inner = " & ".join(f"c{-literal - 1}" for literal in clause if literal < 0)
        outer = " | ".join(f"c{literal - 1}" for literal in clause if literal > 0)
        text += f"{inner or 'total'} <= {outer or 'empty'}\n"
    return text


def sources(count, focal, size, seed=0):
    """Random unions of exclusive hypotheses, as tuples of names. Every source has `total`."""
    random, made = Random(seed), []
    for _ in range(count):
        masks = [*random.sample(range(1, 2**size - 1), focal - 1), 2**size - 1]
        weights = [random.random() + 0.01 for _ in masks]
        unions = [tuple(name for bit, name in enumerate(names(size)) if mask >> bit & 1) for mask in masks]
        made.append({union: weight / sum(weights) for union, weight in zip(unions, weights, strict=True)})
    return made


def written(source):
    return {"|".join(union): mass for union, mass in source.items()}
