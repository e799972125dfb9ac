import re

import msgspec
import pytest

from wearcast.config.source import SourceConfig


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"topic": "tele/+/SENSOR"}, "nothing names the unit"),
        ({"topic": "tele/{device}"}, "braces may only spell {unit}"),
        ({"topic": "#/{unit}"}, "# the last"),
        ({"topic": "$share/g/{unit}"}, "plain topic filter"),
        ({"value": "a..b"}, "is no path"),
        ({"value": "a[*].v", "time": "a[*].b[*]"}, "where the path of value has"),
        ({"value": "v", "conditions": {"load": "{unit}.kw"}}, "where the path of value has"),
        ({"measured_in": {"value": "mm"}}, "takes no measured_in"),
        ({"format": "senml", "value": "w", "measured_in": {"load": "N"}}, "load is unknown"),
        ({"format": "senml", "value": "w", "conditions": {"load": "{unit}:n"}}, "in value too"),
        ({"format": "senml", "value": "w", "conditions": {"time": "t"}}, "another name"),
        ({"value": "a[*].v", "unit": "b[*].id"}, "where the path of value has"),
        ({"scale": 0}, "scale not 0"),
        ({"format": "influx"}, "needs value"),
        ({"format": "senml", "value": "wear", "unit": "bn"}, "takes no unit"),
        ({"format": "senml", "value": "{unit}:wear", "time": "hours"}, "both value and time"),
        ({"format": "sparkplug", "value": "w", "topic": "spBv1.0/g/NDATA/{unit}"}, "births"),
    ],
)
def test_a_source_that_could_never_work_is_refused_at_the_start(keys, words):
    with pytest.raises(msgspec.ValidationError, match=re.escape(words)):
        msgspec.convert({"topic": "t/{unit}"} | keys, SourceConfig)


def test_a_mapped_condition_must_be_one_of_the_fleets():
    source = SourceConfig(topic="t/{unit}", value="mm", conditions={"load": "kw"})
    source.check_fits(["load", "heat"], [], gauged=True)
    with pytest.raises(ValueError, match='add "load" to the fleet'):
        source.check_fits(["heat"], [], gauged=True)
