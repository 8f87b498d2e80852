import pytest

from tests.collect.cell import Cell


@pytest.fixture
def cell(tmp_path):
    cell = Cell(tmp_path / "cell")
    yield cell
    cell.outbox.close()
