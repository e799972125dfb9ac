"""Tables for people."""

from support.site_commands import invoke

FLEET = '[fleets.doors]\nthreshold = 100\nepoch = "1d"\ntimezone = "Asia/Tokyo"\n'


def test_a_column_of_dates_names_its_zone(site):
    site.configure(FLEET)
    (file := site.folder / "file.csv").write_text("unit,time,value\na,2024-03-01 09:00,1\n")
    invoke(site, "import", file)
    _, headings, row = invoke(site, "status").stdout.splitlines()
    assert "time (UTC)" in headings and "2024-03-01 00:00" in row


def test_a_meter_has_no_zone(site):
    (file := site.folder / "file.csv").write_text("unit,time,value\na,250,1\n")
    invoke(site, "import", file)
    assert "UTC" not in invoke(site, "status").stdout
