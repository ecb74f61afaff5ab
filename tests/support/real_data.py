"""Published measurements, which are kept outside the repository for their licences' sake."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("PVASSAY_TEST_DATA", ROOT.parent / "shared" / "data"))

needs_real_data = pytest.mark.skipif(
    not DATA.is_dir(), reason="the published measurements are absent: set PVASSAY_TEST_DATA"
)
