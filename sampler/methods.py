"""The methods by name. Each is imported when first used, as most runs need only one."""

import difflib
import importlib

from sampler.base import Sampler
from sampler.errors import UnsuitableMethod
from sampler.models import Model

_CLASSES = {
    "recycle": "sampler.recycle.method:Recycle",
    "witness": "sampler.witness.method:Witness",
    "inc-gen": "sampler.inc.gen:IncGen",
    "inc-reg": "sampler.inc.reg:IncReg",
    "inc-powerlaw": "sampler.inc.powerlaw:IncPowerlaw",
    "inc-bipartite": "sampler.inc.bipartite:IncBipartite",
    "count": "sampler.counting.method:Count",
    "rows": "sampler.rows.method:Rows",
    "curveball": "sampler.chains.curveball.method:Curveball",
    "swaps": "sampler.chains.swaps.method:Swaps",
}

METHODS = ("auto", "exact", *_CLASSES)
CHAINS = ("curveball", "swaps")
PAPER_METHODS = tuple(name for name in _CLASSES if name.startswith("inc-"))


def method_class(name: str) -> type[Sampler]:
    module, _, attribute = _CLASSES[name].partition(":")
    return getattr(importlib.import_module(module), attribute)


def build(name: str, model: Model, patient: bool) -> Sampler:
    """The method prepared for the model, which is refused if it has what the method would drop."""
    method = method_class(name)
    method.check(model)
    return method(model, patient)


def check_method(name: object) -> None:
    if name not in METHODS:
        near = difflib.get_close_matches(str(name).lower(), METHODS, 1)
        hint = f"did you mean {near[0]!r}? The methods are" if near else "choose from"
        raise UnsuitableMethod(f"there is no method {name!r}; {hint} {', '.join(METHODS)}")
