"""An exact sampler where one is practical, and otherwise a guarded chain."""

import warnings
from collections.abc import Callable

from sampler.base import Sampler
from sampler.chains.guarded import Guarded
from sampler.chains.labels import labelled
from sampler.errors import ApproximateWarning, OutOfReach, UnsuitableMethod, seconds_in_words

METHODS = ("auto", "exact", "swaps")


def exact_or_chain(
    option: str,
    method: str,
    rounds: int | None,
    exact: Callable[[bool], Sampler],
    chain: Callable[[], Guarded] | None,
    is_too_slow: Callable[[float], bool],
) -> Sampler:
    """Return `exact(patient)`, or `chain()` where that is out of reach or too slow.

    `chain` is None if the observed graph does not meet the constraint `option`.
    """
    if method not in METHODS:
        raise UnsuitableMethod(
            f"the method {method!r} cannot be asked for with `{option}`; choose from "
            f"{', '.join(METHODS)}"
        )
    if rounds is not None and method == "exact":
        raise UnsuitableMethod("rounds sets the length of swaps; leave it out for exact")
    needs = "" if chain else " and needs an observed network that meets the constraint"
    if method == "swaps":
        if chain is None:
            raise UnsuitableMethod(f'swaps is a chain{needs}; give one, or use method "exact"')
        return labelled(chain(), "swaps is a Markov chain")
    try:
        found = exact(method == "exact" or chain is None)
        if method == "auto" and chain and is_too_slow(found.cost):
            raise OutOfReach(
                f"{found.method} would take about {seconds_in_words(found.cost)} per sample"
            )
        return found
    except OutOfReach as refusal:
        if method == "exact" or chain is None:
            raise OutOfReach(
                f'{refusal}. Use method "swaps", which is approximate{needs}, or leave out '
                f"`{option}`"
            ) from None
        reason = str(refusal)
    prepared = chain()
    prepared.details["why_not_exact"] = {option: reason}
    cause = f"no exact method is fast enough with `{option}`"
    labelled(prepared, f"{cause}, so they come from the swaps Markov chain")
    warnings.warn(prepared.notes[0], ApproximateWarning, stacklevel=3)
    return prepared
