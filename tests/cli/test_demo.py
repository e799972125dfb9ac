"""`wearcast demo --once`. tests/project runs it on the simulated fleets."""

from support.site import wearcast


def test_the_summary_shows_as_firing_only_what_still_fires(tmp_path):
    lives = {"renewed": [0, 4, 8, 12, 0, 1], "worn": [0, 2, 4, 6, 8, 11]}
    rows = [
        f"{unit},{1 + (unit == 'renewed' and step > 3)},{100 * step},{value}"
        for unit, values in lives.items()
        for step, value in enumerate(values)
    ]
    (file := tmp_path / "parts.csv").write_text("\n".join(["unit,life,time,value", *rows]))
    shown = wearcast("demo", file, "--threshold", 10, "--once").stdout
    assert "2 threshold" in shown
    (firing,) = [line for line in shown.splitlines() if line.startswith("FIRING threshold")]
    assert "Unit worn" in firing
