"""Which fleets can be one family, within a config and against what others have stored."""

import pytest

from support.commands import run
from support.family import teachers, worn_out
from support.site import Site
from wearcast.config import load_config
from wearcast.config.http import HttpConfig
from wearcast.core.errors import InputError

GAUGE, SOURCE = "threshold = 10\nepoch = 1", 'source = {topic = "a/{unit}", time = "t"}'


def fleet(name, keys=GAUGE, family="pumps"):
    return f'[fleets.{name}]\nfamily = "{family}"\n{keys}\n'


def site_in(folder, body, url=None):
    folder.mkdir(exist_ok=True)
    site = Site(folder, "mqtt://127.0.0.1:1", url)
    site.configure(body, "enabled = false")
    return site


@pytest.mark.parametrize(
    ("one", "other", "cause"),
    [
        (GAUGE, f'{GAUGE}\ndirection = "falling"', 'a has direction = "rising", but b has direc'),
        (GAUGE, 'threshold = 10\nepoch = "1d"', "meter, but b has an epoch on the calendar"),
        (f'{GAUGE}\ntime_unit = "h"', f'{GAUGE}\ntime_unit = "km"', 'b has time_unit = "km"'),
        (GAUGE, f'{GAUGE}\nsignals = ["rms"]', 'a has no signals, but b has signals = ["rms"]'),
        (f'{GAUGE}\nsignals = ["x"]', 'epoch = 1\nsignals = ["x"]', "b has no threshold"),
        (f"{GAUGE}\n{SOURCE}", f"{GAUGE}\n{SOURCE}", "each life would count twice"),
    ],
)
def test_unlike_fleets_are_refused_with_the_cause(tmp_path, one, other, cause):
    site = site_in(tmp_path, fleet("a", one) + fleet("b", other))
    with pytest.raises(InputError, match='family "pumps"'):
        load_config(site.config)
    assert cause in run("check", "--config", site.config, expect=2).output
    assert load_config(site_in(tmp_path, fleet("a", one) + fleet("b", other, "fans")).config)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (GAUGE, 'threshold = 8\nepoch = 2\nmodel = "pooled"\nconditions = ["load"]'),
        (GAUGE, f'{GAUGE}\ntime_unit = "h"'),
        ('threshold = 1\nepoch = "1d"', 'threshold = 1\nepoch = "1h"\ntime_unit = "d"'),
        ('epoch = 1\nsignals = ["x", "y"]', 'epoch = 1\nsignals = ["y", "x"]'),
    ],
)
def test_the_rest_is_each_member_s_own(tmp_path, one, other):
    assert load_config(site_in(tmp_path, fleet("a", one) + fleet("b", other)).config)


def test_a_fleet_is_held_against_what_another_config_has_stored(tmp_path, database_url):
    hours, cycles = (f'{GAUGE}\nmodel = "pooled"\ntime_unit = "{unit}"' for unit in ("h", "cycles"))
    north = site_in(tmp_path / "north", fleet("a", hours), database_url)
    run("import", worn_out(tmp_path / "a.csv", 5), "--config", north.config)

    with site_in(tmp_path / "south", fleet("b", cycles), database_url) as south:
        cause = 'b has time_unit = "cycles", but a has time_unit = "h"'
        assert cause in run("check", "--config", south.config, expect=2).output
        assert cause in run("import", tmp_path / "a.csv", "-c", south.config, expect=2).output
        daemon = south.start(online=0)
        assert daemon.process.wait(90) == 2
        assert cause in daemon.log and "give it a new name" in daemon.log

    # The whole family changes, one config after the other.
    for name, site in (("b", south), ("a", north)):
        with site_in(site.folder, fleet(name, cycles, "pumps-2"), database_url) as changed:
            changed.start().stop()
    assert teachers(database_url) == {"a": "pumps-2"}


def test_the_members_of_one_config_can_all_change_at_once(tmp_path):
    def both(unit):
        keys = f'{GAUGE}\nmodel = "pooled"\ntime_unit = "{unit}"'
        return site_in(tmp_path, fleet("a", keys) + fleet("b", keys))

    for name in "ab":
        run("import", worn_out(tmp_path / "a.csv", 5), "--fleet", name, "-c", both("h").config)
    with both("hours") as site:
        daemon = site.start(online=2)
        daemon.stop()
    assert "left out" not in daemon.log and teachers(site.database_url).keys() == {"a", "b"}


@pytest.mark.parametrize(
    ("public_url", "expected"),
    [
        (None, "http://[::1]:9001/"),
        ("http://plant:8080/", "http://plant:9001/"),
        ("https://plant:80801/", "https://plant:80801/"),
        ("https://plant/wear/", "https://plant/wear/"),
    ],
)
def test_each_daemon_of_one_config_has_its_own_address(public_url, expected):
    http = HttpConfig(listen="[::1]:8080", public_url=public_url).on_port(9001)
    assert (http.address, http.own_url) == (("::1", 9001), expected)
