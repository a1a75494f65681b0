"""Other people's files, against their known readings."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import goffda_nb as gof

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize("pair", ["EURGBP", "EURUSD", "GBPUSD"])
def test_the_rates_of_the_paper_are_untouched(pair, real_data):
    path = real_data / "fx" / f"{pair}_2019_5min.csv"
    curves = gof.read_curves(path)
    assert_array_equal(curves.values, pd.read_csv(path, sep=";")["rate"].to_numpy().reshape(255, 288))
    assert_array_equal(curves.grid, np.linspace(0, 1, 288))
    assert curves.observed.all()


@pytest.mark.parametrize(
    ("name", "count", "ends", "shape"),
    [
        ("mt4_EURUSD60", 3728, [1.12686, 1.10167], (155, 24)),
        ("mt5_utf16_EURUSDM15", 2555, [1.0582, 1.0922], (27, 96)),
        ("dukascopy_EURUSD_1h_localtime", 6312, [1.10374, 1.0355], (260, 24)),
        ("yfinance_AAPL_1h", 3299, [186.19, 270.33], (469, 7)),
        ("entsoe_dayahead_PL_2022", 8760, [59.03, 21.34], (365, 24)),
        ("alphavantage_5min_MSFT", 100, [121.25, 123.37], (1, 78)),
    ],
)
def test_a_vendor_file(name, count, ends, shape, real_data):
    series = gof.read_series(real_data / "vendor" / f"{name}.csv")
    assert series.count() == count
    assert_allclose(series.iloc[[0, -1]], ends, rtol=2e-5)
    assert gof.split_series(series).shape == shape


def test_the_traps_in_the_vendor_files(real_data):
    folder = real_data / "vendor"
    assert gof.read_curves(folder / "dukascopy_EURUSD_1h_localtime.csv").labels[0] == pd.Timestamp("2024-01-02")
    stock = gof.read_curves(folder / "yfinance_AAPL_1h.csv")
    assert any("Dropped 5 short" in note for note in stock.notes)
    assert_array_equal(stock.values, gof.read_curves(folder / "yfinance_AAPL_1h.csv", tz="America/New_York").values)
    with pytest.raises(gof.InputError, match="Too few curves"):
        gof.ou_test(gof.read_curves(folder / "alphavantage_5min_MSFT.csv"))


def test_the_air_quality_file_asks_and_warns(real_data):
    path = real_data / "vendor" / "european_AirQualityUCI.csv"
    with pytest.raises(gof.InputError, match="Which column"):
        gof.read_series(path)
    with pytest.warns(UserWarning, match="-200"):
        gof.read_series(path, column="T")
    series = gof.read_series(path, column="T", na_values=[-200])
    assert (len(series), series.iloc[0], series.iloc[-1], series.min()) == (9357, 13.6, 28.5, -1.9)
