import csv
import os

import numpy as np
import pytest

import geocov
from geocov.tables.write import write_csv


def test_text_cannot_become_a_formula_and_numbers_stay_numbers(tmp_path):
    cells = ["=1+1", "@x", "-2+3", " +cmd", "\tx", "-84.2", np.float32(-1.5), None, np.nan, 'ż,"\n']
    path = write_csv(tmp_path / "a.csv", [{"=a": cell, "b": 1} for cell in cells] + [{"c": 2}])
    with open(path, encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["'=a", "b", "c"]
    expected = ["'=1+1", "'@x", "'-2+3", "' +cmd", "'\tx", "-84.2", "-1.5", "", "", 'ż,"\n', ""]
    assert [row[0] for row in rows] == expected


def test_a_failed_write_leaves_the_earlier_file_whole(tmp_path):
    class FullDisk:
        def __str__(self):
            raise OSError(28, "No space left on device")

    path = write_csv(tmp_path / "a.csv", [{"a": 1}])
    with pytest.raises(geocov.GeocovError, match="No space left"):
        write_csv(path, [{"a": 2}, {"a": FullDisk()}])
    assert (os.listdir(tmp_path), path.read_text()) == (["a.csv"], "a\n1\n")
    with pytest.raises(geocov.InputError, match="Cannot write"):
        write_csv(tmp_path / "none" / "a.csv", [{"a": 1}])
