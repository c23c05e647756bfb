"""Running the project's kernels as Python, through every outcome of every draw."""

import inspect
import types
from collections import defaultdict
from fractions import Fraction


class Draws:
    """Stands in for a stream: follows a script of choices, and takes the first option after it."""

    def __init__(self, script):
        self.script, self.option_counts, self.probability = script, [], Fraction(1)

    def _choose(self, options):
        depth = len(self.option_counts)
        if depth == len(self.script):
            self.script.append(0)
        self.option_counts.append(options)
        return self.script[depth]

    def below(self, bound):
        assert bound > 0
        self.probability /= int(bound)
        return self._choose(int(bound))

    def below_both(self, first, second):
        return self.below(first), self.below(second)

    def product_odds(self, first, second):
        favour, against = first[0] * second[0], first[1] * second[1]
        return self.coin(favour, favour + against)

    def weighted(self, weights):
        """One key of a dict, in proportion to its value."""
        outcome = list(weights)[self._choose(len(weights))]
        self.probability *= weights[outcome] / sum(weights.values())
        return outcome

    def coin(self, numerator, denominator):
        chance = Fraction(max(int(numerator), 0), int(denominator))
        assert 0 <= chance <= 1
        if chance in (0, 1):
            return chance == 1
        heads = self._choose(2) == 0
        self.probability *= chance if heads else 1 - chance
        return heads


def python_form(kernel, edit=None, **replacements):
    """A kernel and all its callees as plain Python, drawing from a `Draws`.

    Tests break a sampler in two ways. Keywords replace globals of that name at every depth, and
    `edit` is a kernel, a piece of its source, and what to put in place of that.
    """
    replacements = {
        "below": Draws.below,
        "below_both": Draws.below_both,
        "coin": Draws.coin,
        "product_odds": Draws.product_odds,
        **replacements,
    }
    namespaces = {}

    def convert(dispatcher):
        function = getattr(dispatcher, "py_func", dispatcher)
        if function.__module__ not in namespaces:
            namespace = namespaces[function.__module__] = dict(function.__globals__)
            for name, value in function.__globals__.items():
                if name in replacements:
                    namespace[name] = replacements[name]
                elif hasattr(value, "py_func"):
                    namespace[name] = convert(value)
        code = _edited(function, *edit[1:]) if edit and edit[0] is dispatcher else function.__code__
        return types.FunctionType(
            code, namespaces[function.__module__], None, function.__defaults__
        )

    return convert(kernel)


def _edited(function, old, new):
    source = inspect.getsource(function)
    assert source.count(old) == 1, f"{function.__name__} must say {old!r} once"
    module = compile(source.replace(old, new), function.__name__, "exec")
    return next(part for part in module.co_consts if isinstance(part, types.CodeType))


def law(run):
    """The probability of each hashable result of `run(draws)`, as a fraction."""
    result, script = defaultdict(Fraction), []
    while True:
        draws = Draws(script)
        outcome = run(draws)
        result[outcome] += draws.probability
        while script and script[-1] + 1 == draws.option_counts[len(script) - 1]:
            script.pop()
        if not script:
            return dict(result)
        script[-1] += 1


def advance(states, step):
    """The law after `step(state, draws)`, merging equal states. None is a rejection."""
    result = defaultdict(Fraction)
    for state, mass in states.items():
        for outcome, chance in law(lambda draws, state=state: step(state, draws)).items():
            if outcome is not None:
                result[outcome] += mass * chance
    return dict(result)
