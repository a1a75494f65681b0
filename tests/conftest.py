import os
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder named by GOFFDA_NB_DATA, which holds other people's files in fx/ and vendor/."""
    folder = os.environ.get("GOFFDA_NB_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("GOFFDA_NB_DATA does not name a folder of real data")
    return Path(folder)
