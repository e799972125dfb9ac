import pytest

from support.rig import Rig


@pytest.fixture
def rig(request, tmp_path, broker, database_url):
    on_postgres = database_url.startswith("postgres")
    server = request.getfixturevalue("postgres_server") if on_postgres else None
    with Rig(tmp_path, broker, database_url, server) as built:
        yield built
