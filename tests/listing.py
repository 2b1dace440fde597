"""Random models with variables, and their joint mass by listing every state."""

from collections import defaultdict
from fractions import Fraction
from itertools import product
from random import Random


class Listing:
    """A random model. Each proposition is a text and the set of all the joint states in which it holds."""

    def __init__(self, seed, variables=5, statements=7):
        self.declare(seed, variables)
        dice = self.dice
        for _ in range(statements):
            (self.constraint if dice.random() < 0.2 else self.source)()
        if seed % 4 == 1:
            self.probabilities()
        for _ in range(dice.randrange(3)):
            text, states = self.proposition(self.some())
            self.given.append(text)
            self.tables.append({states: 1})

    def declare(self, seed, variables):
        self.dice = dice = Random(seed)
        self.values = {f"x{n}": "abcd"[: dice.choice([2, 2, 3, 4 - n % 2])] for n in range(variables)}
        self.total = frozenset(product(*self.values.values()))
        self.lines = [f"variable {name} {{ {', '.join(values)} }}" for name, values in self.values.items()]
        self.given, self.tables = [], []  # a table for each line after the declarations, then for each given

    def some(self):
        return self.dice.sample(list(self.values), self.dice.choice([1, 2, 2, 3]))

    def literal(self, name, value):
        at = list(self.values).index(name)
        return f"{name}.{value}", frozenset(state for state in self.total if state[at] == value)

    def proposition(self, names):
        text, states = self.literal(names[0], self.dice.choice(self.values[names[0]]))
        if self.dice.random() < 0.4:
            text, states = f"not {text}", self.total - states
        if not names[1:]:
            return text, states
        other, those = self.proposition(names[1:])
        meanings = {"&": states & those, "|": states | those, "=>": self.total - states | those}
        operator = self.dice.choice(list(meanings))
        return f"({text} {operator} {other})", meanings[operator]

    def constraint(self):
        first, *others = self.dice.sample(list(self.values), 3)
        (cause, these), (effect, those) = self.proposition([first]), self.proposition(others)
        self.lines.append(f"{cause} => {effect}")
        self.tables.append({self.total - these | those: 1})

    def source(self):
        names = self.some()
        focal = {states: text for text, states in (self.proposition(names) for _ in range(2))}
        if self.dice.random() < 0.7:
            focal[self.total] = "total"
        self.weigh(focal)

    def probabilities(self):
        """A prior on x0, and most rows of a table for x1."""
        self.weigh({states: text for text, states in (self.literal("x0", v) for v in self.values["x0"])})
        effects = [self.literal("x1", value) for value in "ab"]
        for cause, these in (self.literal("x0", v) for v in self.values["x0"] if self.dice.random() < 0.8):
            self.weigh({self.total - these | those: f"{cause} => {effect}" for effect, those in effects})

    def weigh(self, focal):
        weights = {states: self.dice.randint(1, 9) for states in focal}
        entries = ", ".join(f"{focal[states]}: {weight}" for states, weight in weights.items())
        self.lines.append(f"source s{len(self.lines)} normalize {{ {entries} }}")
        self.tables.append({states: Fraction(w, sum(weights.values())) for states, w in weights.items()})

    def joint(self, more=()):
        """The normalised masses, and the conflict."""
        masses = {self.total: Fraction(1)}
        for table in [*self.tables, *more]:
            masses, before = defaultdict(Fraction), masses
            for (one, mass), (other, weight) in product(before.items(), table.items()):
                masses[one & other] += mass * weight
        conflict = masses.pop(frozenset(), 0)
        return {states: mass / (1 - conflict) for states, mass in masses.items()}, conflict

    def marginal(self, joint, name):
        masses, at = defaultdict(Fraction), list(self.values).index(name)
        for states, mass in joint.items():
            left = sorted({state[at] for state in states})
            masses["total" if len(left) == len(self.values[name]) else " | ".join(left)] += mass
        return masses

    def possible(self, numbers):
        return self.total.intersection(*(frozenset().union(*self.tables[number]) for number in numbers))
