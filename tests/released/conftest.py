import gzip

import psycopg
import pytest

from support import upgrade
from support.site import Site


@pytest.fixture(params=upgrade.RELEASES, ids=lambda folder: folder.name)
def release(request):
    """The folder of what scripts/record_release.py kept of a release."""
    return request.param


@pytest.fixture
def story(release):
    return upgrade.story_of(release)


@pytest.fixture
def left_behind(release, story, tmp_path, broker):
    """Gives a site that holds the release's database, or its backup, at a URL."""
    sites = []

    def unpacked(name):
        return gzip.decompress((release / f"{name}.gz").read_bytes())

    def site_with(kept, url=None):
        sites.append(site := Site(tmp_path, broker.url, url))
        site.configure(story["config"].replace("WEBHOOK", "http://127.0.0.1:1"))
        if kept == "backup":
            (tmp_path / "backup.db").write_bytes(unpacked("backup.db"))
            site.run("restore", tmp_path / "backup.db")
        elif site.database_url.startswith("sqlite"):
            (tmp_path / "wearcast.db").write_bytes(unpacked("wearcast.db"))
        else:
            with psycopg.connect(url) as connection:
                connection.execute(unpacked("postgres.sql"))
        return site

    yield site_with
    for site in sites:
        site.__exit__()
