"""The fleets of one config that name the same `family`."""

from collections.abc import Mapping
from itertools import combinations

from ..core.family import Traits, difference
from .fleet import FleetConfig


def check_families(fleets: Mapping[str, FleetConfig]) -> None:
    traits = {name: Traits.of(f.settings(name)) for name, f in fleets.items() if f.family}
    for one, other in combinations(traits, 2):
        family, source = fleets[one].family, fleets[one].source
        if family != fleets[other].family:
            continue
        if why := difference(one, traits[one], other, traits[other]):
            raise ValueError(
                f'fleets {one} and {other} cannot both be of family "{family}": {why}.'
                " Make them agree, or give one another family"
            )
        if source and source == fleets[other].source:
            raise ValueError(
                f'fleets {one} and {other} of family "{family}" have the same source, so each life'
                " would count twice. Give each a topic of its own"
            )
