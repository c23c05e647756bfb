"""Questions to the user. Each answer that one offers has been carried out on the whole input."""

import itertools
from collections.abc import Callable, Iterable, Iterator

from batchgen.errors import InputError
from batchgen.readers.graph.listing import Listing, outline, simplify
from batchgen.readers.reading import Answer, Doubt, Options, Reading, combined, settings

Read = Callable[[Reading], Listing]

_MOST_OF_THE_FIRST, _MOST_OF_ANOTHER = 4, 2  # answers that one choice may lead to
_MOST_TRIALS = 12  # for one choice


def read_or_ask(read: Read, reading: Reading) -> Listing:
    """Turn a `Doubt` into a question that lists the answers which give a network."""
    asked = reading.changed()
    try:
        return read(reading)
    except Doubt as doubt:
        failures: list[str] = []
        if found := answers(read, asked, doubt.choices, failures):
            message = "\n  ".join([f"{doubt}. These readings work:", *(it.line for it in found)])
        else:
            message = "; also, ".join(dict.fromkeys([str(doubt), *failures[:1]]))
    if reading.legend:
        message += f"\n{reading.legend()}"
    raise InputError(message, readings=[answer.reading for answer in found])


def answers(
    read: Read, reading: Reading, choices: Iterable[Options], failures: list[str] | None = None
) -> list[Answer]:
    """Carry out each choice, with the further options that it needs to raise no doubt."""

    seen: list[Options] = []

    def tried(options: Options, trials: Iterator[int]) -> Iterator[Answer]:
        if options in seen or next(trials) >= _MOST_TRIALS:
            return
        seen.append(options)
        trial = reading.changed(**options)
        try:
            network = simplify(read(trial), trial)
        except Doubt as doubt:
            further: Iterable[Options] = doubt.choices
        except InputError as error:
            further = ()
            if failures is not None:
                failures.append(str(error))
        else:
            further = combined(trial.warnings) if trial.warnings else ()
            if len(network.edges) and not further:
                line = f"set {settings(options)} for {outline(network)}"
                yield Answer(options, line, network.reading)
        for more in further:
            if more.keys() - options.keys():
                yield from tried(options | more, trials)

    found: list[Answer] = []
    for choice in choices:
        most = _MOST_OF_ANOTHER if found else _MOST_OF_THE_FIRST
        for answer in itertools.islice(tried(choice, itertools.count()), most):
            if all(answer.reading != other.reading for other in found):
                found.append(answer)
    return found
