"""A config as editors, word processors and chat windows leave it."""

import pytest

from wearcast.config import load_config
from wearcast.core.errors import InputError

CLEAN = """\
[fleets."Süd"]
threshold = -10.5
epoch = 250
direction = "falling"
auto_replace = true
horizons = [500]
"""


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "wearcast.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_config(path)

    return load


SAME = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "code fence": f"```toml\n{CLEAN}```",
    "curly quotes": CLEAN.replace('"falling"', "“falling”").replace('"Süd"', "„Süd“"),
    "typographic minus and spaces": CLEAN.replace("-", "−").replace(" ", "\xa0"),
    "capital keys": CLEAN.replace("fleets", "Fleets").replace("threshold", "THRESHOLD"),
    "other word breaks": CLEAN.replace("auto_replace", "auto-replace"),
    "camel case": CLEAN.replace("auto_replace", "autoReplace"),
    "capital values": CLEAN.replace("true", "True").replace("falling", "Falling "),
    "yes": CLEAN.replace("true", '"yes"'),
    "quoted numbers": CLEAN.replace("-10.5", '"-10.5"').replace("250", '"250"'),
    "one for a list": CLEAN.replace("[500]", "500"),
}


@pytest.mark.parametrize("form", SAME)
def test_an_ordinary_form_gives_the_clean_config(load, form):
    assert load(SAME[form]) == load(CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("threshold", "treshold", 'in [fleets.Süd]. Did you mean "threshold"?'),
        ("epoch = 250\n", "", "fleets.Süd: epoch is missing"),
        ("-10.5", "10,5", "with a point"),
        ("-10.5", '"10,5"', "fleets.Süd.threshold: expected a number"),
        ("250", "6h", "in quotes"),
        ("250", '"soon"', "is no duration"),
        ("epoch =", "epoch:", "equals sign"),
        ("epoch = 250", "epoch = 250\nEpoch = 500", "given twice"),
        ("epoch = 250", "epoch = 250\nepoch = 500", "once"),
        ('"falling"', '"down"', 'one of "falling", "rising"'),
        ('"Süd"', "main pumps", "name with spaces"),
        ("[500]", '[500]\n[database]\nurl = "sqlite:///C:\\Users\\w.db"', "single quotes"),
        ("[500]", '[500]\n[database]\nurl = "sqlite:///C:\\new\\test.db"', "single quotes"),
    ],
)
def test_a_mistake_is_named_with_its_cure(load, old, new, words):
    with pytest.raises(InputError, match=r"wearcast\.toml: ") as caught:
        load(CLEAN.replace(old, new))
    assert words in str(caught.value)


def test_a_line_that_is_not_toml_is_not_quoted_since_it_may_hold_a_secret(load):
    with pytest.raises(InputError, match="line 8") as caught:
        load(CLEAN + "[mqtt]\npassword = hunter2")
    assert "hunter2" not in str(caught.value)


def test_valid_text_is_never_repaired(load):
    config = load(CLEAN.replace("true", "True") + '[mqtt]\nusername = "“a”\xa0= True"')
    assert config.mqtt.username == "“a”\xa0= True"


def test_relative_paths_count_from_the_configs_folder(load, tmp_path):
    config = load(CLEAN + '[mqtt]\nurl = "mqtts://localhost"\nca_file = "ca.pem"')
    assert config.mqtt.ca_file == str(tmp_path / "ca.pem")
    assert config.database.url == f"sqlite:///{tmp_path / 'wearcast.db'}"


def test_a_missing_config_says_how_to_make_one(tmp_path):
    with pytest.raises(InputError, match="wearcast init"):
        load_config(tmp_path / "none.toml")
