import pytest

from core.data.options import ReadOptions
from core.data.reader import read


@pytest.fixture
def reading(tmp_path):
    def reading(content, name="counts.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path, ReadOptions(**options))

    return reading
