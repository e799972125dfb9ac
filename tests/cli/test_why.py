"""`wearcast why`, on files. The route and the database have their tests in tests/web."""

import numpy as np
import pytest

from support.commands import run, run_json
from support.fleets import saved
from support.loads import COLUMNS, machined

FLAGS = ("--threshold", 1, "--epoch", 1, "--model", "pooled")
NAMED = (*FLAGS, "--conditions", "heat,stock,speed,spare")


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return saved(tmp_path_factory.mktemp("why") / "tools.csv", machined(), COLUMNS)


def words(result):
    return " ".join(result.stdout.split())


def test_it_gives_the_forecast_its_grounds_and_what_each_condition_does(file):
    [why] = run_json("why", "u0", file, *NAMED, "--horizon", 20)
    *_, last = (
        one for one in run_json("replay", file, *NAMED, "--horizon", 20) if one["unit"] == "u0"
    )
    assert all(why[key] == last[key] for key in ("time", "rul", "p_fail", "readings"))
    assert why["conditions"].keys() == {"heat", "stock", "speed"} and why["what_if"] is None
    heat, stock, speed, spare = why["effects"]
    assert heat["lower"] < 1.5 ** ((heat["value"] - heat["against"]) / 10) < heat["upper"]
    assert (stock["value"], stock["against"]) == ("oak", "pine")
    assert stock["lower"] < 2 < stock["upper"]
    assert speed["text"] == "speed: it has never changed, so its effect is unknown."
    assert spare["text"] == "spare: no reading has given it yet."

    text = words(run("why", "u0", file, *NAMED))
    assert f"It has about {why['rul']['median']:.3g} left" in text
    assert f"stock: oak wears {stock['factor']:.2g} times as fast as pine" in text


def test_what_if_follows_the_effects_and_owns_up_to_a_guess(file):
    def asked(*pairs):
        flags = [word for pair in pairs for word in ("--if", pair)]
        return run_json("why", "u0", file, *NAMED, *flags)[0]

    easy, hard = asked("heat=55", "stock=pine"), asked("heat=65", "stock=oak")
    assert easy["what_if"]["conditions"] == {"heat": 55, "stock": "pine"}
    medians = [each["what_if"]["rul"]["median"] for each in (easy, hard)]
    assert np.divide(*medians) == pytest.approx(1.5 * 2, rel=0.2)
    assert hard["what_if"]["unseen"] == []

    guess = asked("heat=500", "stock=teak", "speed=1500")
    assert guess["what_if"]["unseen"] == ["heat", "stock"]
    assert "no experience of stock teak, only of pine, oak." in " ".join(guess["text"])


@pytest.mark.parametrize(
    ("unit", "sentence"),
    [("worn", "has failed"), ("fresh", "has no forecast yet"), ("clear", "its own trend")],
)
def test_it_needs_no_conditions_and_answers_for_any_unit(tmp_path, unit, sentence):
    rates = {"worn": 0.12, "clear": 0.07, "slow": 0.03}
    rows = [(u, t, rate * (t + 0.1 * (t % 3))) for u, rate in rates.items() for t in range(10)]
    file = saved(tmp_path / "plain.csv", [*rows, ("fresh", 9, 0.0)])
    assert sentence in words(run("why", unit, file, *FLAGS))


def test_a_forecast_from_noise_is_called_a_guess(tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.02, (3, 6))
    rows = [(f"u{unit}", time, value) for (unit, time), value in np.ndenumerate(noise)]
    [why] = run_json("why", "u0", saved(tmp_path / "flat.csv", rows), "--threshold", 1)
    assert (why["rests_on"], why["failed_lives"]) == ("prior", 0)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("nobody", *NAMED), 'has no unit "nobody"'),
        (("u0", *NAMED, "--if", "load=1"), 'no condition "load". It has: heat, stock'),
        (("u0", *FLAGS, "--if", "heat=1"), "Name what may drive wear"),
        (("u0", *NAMED, "--if", "heat"), "NAME=VALUE"),
        (("u0", *NAMED, "--if", "heat=1", "--if", "heat=2"), "once for each"),
        (("u0", *NAMED, "--if", "heat=nan"), "a finite number or a word"),
        (("u0", *NAMED, "--fleet", "tools"), "FILE or --fleet"),
    ],
)
def test_bad_questions_are_named(file, flags, message):
    assert message in " ".join(run("why", flags[0], file, *flags[1:], expect=2).stderr.split())
