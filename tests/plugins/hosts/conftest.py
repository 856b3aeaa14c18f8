import pytest

from support.hosts import targetread


@pytest.fixture(scope="module")
def work(tmp_path_factory, samples):
    """A folder that holds command.json: the command line's model of the sample scanner."""
    folder = tmp_path_factory.mktemp("work")
    targetread("profile", samples / "scan.tif", samples / "reference.it8", "-o", folder / "command")
    return folder
