"""One project with every study. As a program, it leaves the results in the folder given."""

import shutil
import sys
import warnings
from pathlib import Path

import geocov
from tests.support.projects import furnish


def lay_out(folder):
    return Path(shutil.copy(Path(__file__).with_suffix(".toml"), furnish(folder)))


if __name__ == "__main__":
    warnings.simplefilter("ignore", geocov.GeocovWarning)
    geocov.run(lay_out(Path(sys.argv[1])))
