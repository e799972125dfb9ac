"""A program that was written against a release keeps working. docs/api.md says what is public."""

from pathlib import Path

import pytest

from support import surface, upgrade

ROOT = Path(__file__).parents[2]


def test_all_that_was_released_is_still_offered(release, story, left_behind, broker):
    released = set((release / "surface.txt").read_text().splitlines())
    site = left_behind("database")
    with upgrade.running(site, broker, story["config"], story["fleets"]) as daemon:
        upgrade.go_on(daemon, story)
        today = surface.whole(ROOT, daemon, story["history"])
    broken = list(surface.breaks(released, today))
    assert not broken, "\n".join(broken)


@pytest.mark.parametrize(
    ("today", "breaks"),
    [
        (["f :: takes x=", "f :: needs x", "f :: takes y=", "g :: needs z"], []),
        (["f :: takes x="], []),
        (["f :: needs x"], ["gone: f :: takes x="]),
        (["f :: takes x=", "f :: needs x", "f :: needs y"], ["new: f :: needs y"]),
        (["f :: takes x=", "f :: may be null"], ["new: f :: may be null"]),
    ],
)
def test_offers_may_grow_and_demands_may_shrink(today, breaks):
    assert list(surface.breaks({"f :: takes x=", "f :: needs x"}, set(today))) == breaks
