from datetime import UTC, datetime

import pytest

from wearcast.core.errors import InputError
from wearcast.inputs.files import ReadOptions, read_history


class Files:
    """Reads text or bytes as a file, and keeps the warnings of the last read."""

    def __init__(self, folder):
        self.path = folder / "wear.csv"
        self.warnings = ""

    def history(self, content, **options):
        self.path.write_bytes(content.encode() if isinstance(content, str) else content)
        heard = []
        history = read_history(self.path, ReadOptions(**options), heard.append)
        self.warnings = "\n".join(heard)
        return history

    def rows(self, content, **options):
        history = self.history(content, **options)
        times = history.time.tolist()
        if history.calendar:
            times = [datetime.fromtimestamp(time, UTC).isoformat()[:-6] for time in times]
        names = [history.names[unit] for unit in history.unit]
        return list(zip(names, times, history.value.tolist(), strict=True))

    def refusal(self, content, **options):
        with pytest.raises(InputError) as caught:
            self.history(content, **options)
        return str(caught.value)


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path)
