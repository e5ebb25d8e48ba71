import pytest

from klee_addon.formats import read_boxes


@pytest.fixture
def read(tmp_path):
    """Write text or bytes to a file, and read that."""

    def write_and_read(content, name="boxes.csv", reader=read_boxes, **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return reader(path, **options)

    return write_and_read
