import pytest

import targetread as tr


@pytest.fixture
def saved(tmp_path):
    """Text or bytes to the path of a file that holds them."""

    def save(content, name="tablé 1.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def reference(saved):
    return lambda *arguments: tr.load_reference(saved(*arguments))


@pytest.fixture
def readings(saved):
    return lambda *arguments: tr.load_readings(saved(*arguments))
