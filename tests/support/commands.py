"""Commands run in the test's own process, which spares each the start of an interpreter."""

from click.testing import CliRunner

from wearcast.cli import main

from .site import json_lines


def run(*arguments, expect=0, **options):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False, **options)
    assert result.exit_code == expect, result.output
    return result


def run_json(*arguments):
    return json_lines(run(*arguments, "--json").stdout)
