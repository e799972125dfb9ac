"""A message's limits in docs/reference/limits.md: at each passes, and past it is refused."""

import json
import os
import re
import subprocess
import sys

import pytest

from support import capped
from support.decoding import NOW, Fleet
from support.pages import DOCS
from support.sparkplug import encode

READING = "w/f/7/reading"
LIMITS = (DOCS / "reference/limits.md").read_text("utf-8")


def with_extra(extra):
    return '{"value":1,"x":' + extra + "}"


CASES = {
    "8 MiB": ("too_large", lambda n: '{"value":1}'.ljust(n << 20 if n == 8 else (8 << 20) + 1)),
    "64 levels": ("too_deep", lambda n: with_extra("[" * (n - 1) + "]" * (n - 1))),
    "400,000": ("too_large", lambda n: with_extra("[" + "[]," * (n - 2) + "0]")),
    "1,000,000": ("too_large", lambda n: with_extra("[" + "0," * (n - 2) + "0]")),
    "100,000": ("batch_too_long", lambda n: [{"value": 1}] * n),
    "2,147,483,647": ("life", lambda n: {"value": 1, "life": n}),
}


@pytest.mark.parametrize("limit", CASES)
def test_a_payload_may_reach_a_limit_but_not_pass_it(limit):
    reason, payload = CASES[limit]
    most = int(limit.split()[0].replace(",", ""))
    assert Fleet().read(READING, payload(most))
    refusal = Fleet().refusal(READING, payload(most + 1))
    assert refusal.reason == reason and limit in str(refusal)
    assert re.search(rf"\| {limit} \| `{reason}` \|", LIMITS)


@pytest.mark.parametrize(
    ("most", "past", "reason", "words"),
    [
        ({"unit": "é" * 256}, {"unit": "é" * 257}, "name", "256 characters"),
        ({"value": -1e30}, {"value": -2e30}, "value", "±1e+30"),
        ({"time": NOW + 86400}, {"time": NOW + 86401}, "clock_skew", "max_skew"),
    ],
)
def test_a_field_may_reach_a_limit_but_not_pass_it(most, past, reason, words):
    refusal = Fleet().refusal("w/f/readings", [{"unit": 7, "value": 1} | f for f in (most, past)])
    assert (refusal.reason, len(refusal.kept)) == (reason, 1)
    assert words in str(refusal) and words in LIMITS


def test_max_skew_moves_the_limit():
    assert Fleet(max_skew="1m").refusal(READING, {"value": 1, "time": NOW + 61})


def test_a_long_text_that_every_element_shares_does_not_multiply():
    fleet = Fleet(source={"topic": "t/{unit}", "value": "v[*]", "time": "at"})
    assert fleet.refusal("t/7", {"at": "1" * 7_000_000, "v": [1] * 30_000}).reason == "time"
    fleet = Fleet(source={"topic": "spBv1.0/#", "format": "sparkplug", "value": "{unit}/w"})
    instance = {"name": "n" * 1025, "template_value": {"metrics": {"name": "w"}}}
    refusal = fleet.refusal("spBv1.0/g/NBIRTH/n", encode({"metrics": instance}))
    assert "1,024 characters" in str(refusal) and "1,024 characters" in LIMITS


def test_brackets_in_text_are_no_nesting():
    assert Fleet().read(READING, {"value": 1, "note": '\\"[{' * 200})


def test_the_worst_payloads_are_refused_by_name_under_a_cap_on_memory_and_time():
    env = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, [DOCS.parent, *sys.path]))}
    done = subprocess.run(
        [sys.executable, "-m", "support.capped"], env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    reasons = dict(map(json.loads, done.stdout.splitlines()))
    assert reasons == {name: reason for name, (*_, reason) in capped.CASES.items()}
