"""`[fleets.NAME.plan]`: what spares and replacement times are planned for."""

from .section import Positive, Section, Share


class PlanConfig(Section, frozen=True, kw_only=True):
    """What spares and replacement times are planned for. Give both costs, or neither."""

    service_level: Share = 0.95
    """How sure the spares are to suffice."""
    planned_cost: Positive | None = None
    """The whole cost of a replacement made in good time."""
    unplanned_cost: Positive | None = None
    """The whole cost of a failure: the part, the work and the downtime."""

    def __post_init__(self) -> None:
        if (self.planned_cost is None) != (self.unplanned_cost is None):
            raise ValueError("give both planned_cost and unplanned_cost, or neither")
        if self.costs and self.costs[1] <= self.costs[0]:
            raise ValueError(
                "unplanned_cost must be above planned_cost: it is the whole cost of a failure,"
                " with the part, the work and the downtime"
            )

    @property
    def costs(self) -> tuple[float, float] | None:
        if self.planned_cost is None or self.unplanned_cost is None:
            return None
        return self.planned_cost, self.unplanned_cost
