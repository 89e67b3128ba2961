import numpy as np
import pytest

from penpick.tables.table import TEXT, Column


@pytest.mark.parametrize("last", ["ok", "seen only at the end"])
def test_every_cell_of_a_long_column_gets_its_own_label(last):
    cells = ["ok", "", "failed", "ok"] * 5000 + [last]
    labels, codes = Column("status", np.array(cells, TEXT), np.arange(len(cells))).labels
    assert labels == list(dict.fromkeys(cells))
    assert [labels[code] for code in codes] == cells
