import click
import pytest
from click.testing import CliRunner

from wearcast.cli.options import optional_file_options


@click.command()
@optional_file_options
def first_time(source):
    click.echo(source and f"{source.name} {source.read(timezone='Asia/Tokyo').time[0]:.0f}")


def run(*arguments):
    return CliRunner().invoke(first_time, arguments, input="unit\tat\tvalue\nA\t1970-01-02\t1\n")


def test_the_file_may_be_left_out():
    assert run().output == "\n"


def test_a_fleets_zone_serves_unless_the_flag_names_another():
    assert run("-", "--separator", "tab").stdout == "standard input 54000\n"
    assert run("-", "--timezone", "utc").stdout == "standard input 86400\n"


@pytest.mark.parametrize("flag", ["--separator", "--encoding", "--where"])
def test_a_flag_with_no_meaning_is_a_usage_error(flag):
    result = run("-", flag, "hex")
    assert result.exit_code == 2
    assert flag in result.stderr
