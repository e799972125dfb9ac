"""The mathematics of remaining useful life, on NumPy arrays.

Turn readings into lives with `lives_from_readings`, `fit` a model from `create_model` to them,
and ask the posterior for a `forecast`. The paper's own tools are in `prognostics.published`.
"""

from .life.readings import lives_from_readings
from .models.catalog import MODELS, create_model
from .models.conditions.effects import Effect, effects, what_if
from .models.interface import Model, Posterior
from .models.signals.model import health
from .types import Forecast, Health, ImproperError, Lives

__all__ = [
    "MODELS",
    "Effect",
    "Forecast",
    "Health",
    "ImproperError",
    "Lives",
    "Model",
    "Posterior",
    "create_model",
    "effects",
    "health",
    "lives_from_readings",
    "what_if",
]
