import functools
import hashlib
import http.server
import threading

import numpy as np
import pandas as pd
import pooch
import pytest

import goffda_nb as gof
from goffda_nb.files import _examples

NAME = "EURUSD_2019_5min.csv"


@pytest.fixture
def served(tmp_path, monkeypatch):
    """A loopback server that holds a small file in the layout of the paper's rates."""
    times = pd.date_range("2019-01-01", periods=3 * 288, freq="5min")
    rates = 1.1 + np.random.default_rng(0).normal(0, 1e-4, len(times)).cumsum()
    rows = [f'"{time:%Y%m%d}";"{time:%H%M%S}";{rate:.5f}' for time, rate in zip(times, rates, strict=True)]
    (tmp_path / NAME).write_text("\n".join(['"date";"hour";"rate"', *rows]))
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.delenv("GOFFDA_NB_DATA", raising=False)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache")
        monkeypatch.setattr(_examples, "_FX_URL", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setitem(
            _examples.FX_CHECKSUMS, "EURUSD", hashlib.sha256((tmp_path / NAME).read_bytes()).hexdigest()
        )
        yield server
        server.shutdown()


def test_a_download_is_cached(served, tmp_path):
    assert gof.load_fx("EURUSD").shape == (3, 288)
    (tmp_path / NAME).unlink()
    assert gof.load_fx("eurusd").shape == (3, 288)


def test_a_wrong_checksum_is_refused_and_not_cached(served, tmp_path):
    (tmp_path / NAME).write_text("something else")
    with pytest.raises(gof.InputError, match="checksum"):
        gof.load_fx("EURUSD")
    assert not (tmp_path / "cache" / NAME).exists()


def test_offline_it_says_what_to_do(served):
    served.shutdown()
    served.server_close()
    with pytest.raises(gof.InputError, match="set GOFFDA_NB_DATA"):
        gof.load_fx("EURUSD")


def test_the_data_folder_comes_first(served, tmp_path, monkeypatch):
    monkeypatch.setenv("GOFFDA_NB_DATA", str(tmp_path))
    assert gof.load_fx("EURUSD").shape == (3, 288)
    assert not (tmp_path / "cache").exists()
    with pytest.raises(gof.InputError, match="no GBPUSD"):
        gof.load_fx("GBPUSD")


def test_the_buoy_reports_what_was_dropped():
    buoy = gof.load_buoy()
    assert buoy.shape == (400, 48)
    assert buoy.values[0, 0] == 4.929
    assert any("dropped" in note.lower() for note in buoy.notes)
