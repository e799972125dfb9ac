"""The models by name. A new model is a module beside this one, and a line in `_CLASSES`."""

from functools import cache
from importlib import import_module
from inspect import signature

from .interface import Model

# Each is imported when it is asked for, so that `import prognostics` does not load SciPy.
_CLASSES = {
    "auto": "auto:Auto",
    "pooled": "pooled:Pooled",
    "paper": "published:Paper",
    "homogeneous": "published:Homogeneous",
}

MODELS = tuple(_CLASSES)
SAMPLERS = ("gibbs", "dgs", "sir")


@cache
def _keywords(kind: type[Model]) -> set[str]:
    return set(signature(kind).parameters)


def create_model(
    name: str,
    *,
    sampler: str = "dgs",
    delta: float = 0.0,
    omega: float | None = None,
    lam: float | None = None,
) -> Model:
    """The model called `name`, or a `ValueError` that says what is wrong with the settings.

    The sampler and the conjugate prior (δ, ω, λ) belong to `paper` and `homogeneous`. The other
    models ignore them, so that a fleet can change its model and keep its settings.
    """
    if name not in MODELS:
        raise ValueError(f"there is no model {name!r}: choose from {', '.join(MODELS)}")
    if sampler not in SAMPLERS:
        raise ValueError(f"there is no sampler {sampler!r}: choose from {', '.join(SAMPLERS)}")
    module, _, class_name = _CLASSES[name].partition(":")
    kind: type[Model] = getattr(import_module(f".{module}", __package__), class_name)
    given = {"sampler": sampler, "delta": delta, "omega": omega, "lam": lam}
    model = kind(**{key: given[key] for key in given.keys() & _keywords(kind)})
    from .conditions.model import Conditioned
    from .signals.model import Signalled

    return Signalled(Conditioned(model))
