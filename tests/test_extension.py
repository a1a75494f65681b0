"""`%load_ext goffda_nb` and `%goffda`, in a real IPython shell."""

import sys

import pandas as pd
import pytest
from IPython.core.error import UsageError
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

import goffda_nb as gof

CURVES = gof.simulate_ou(50, 24, kappa=0.5, sigma=1, rng=0)
SERIES = pd.Series(CURVES.values.ravel(), pd.date_range("2024-01-01", periods=1200, freq="h", name="time"), name="x")


@pytest.fixture(scope="module")
def shell(tmp_path_factory):
    config = Config({"HistoryManager": {"enabled": False}})
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # the shell replaces it
        shell = InteractiveShell.instance(config=config, ipython_dir=str(tmp_path_factory.mktemp("ipython")))
        shell.run_line_magic("load_ext", "goffda_nb")
        shell.user_ns.update(days=CURVES, prices=SERIES)
        yield shell
        InteractiveShell.clear_instance()


@pytest.mark.parametrize(
    ("command", "test"), [("ou", gof.check_ou), ("arh", gof.arh_test), ("order", gof.select_order)]
)
def test_a_command_gives_what_its_function_does(shell, command, test):
    assert shell.run_cell(f"found = %goffda {command} days rng=3 n_resamples=99").success
    assert shell.user_ns["found"].to_json() == test(CURVES, rng=3, n_resamples=99).to_json()
    assert "text/html" in shell.display_formatter.format(shell.user_ns["found"])[0]


def test_options_go_to_the_reader_or_the_test(shell, tmp_path):
    SERIES.to_csv(path := tmp_path / "my prices.csv")
    shell.user_ns["where"] = path
    expected = gof.arh_test(gof.split_series(SERIES, "12h"), 2, penalty="min", rng=1)
    for target in f'"{path}"', "where", "prices":
        found = shell.run_line_magic("goffda", f"arh {target} period=12h order=2 penalty=min rng=1")
        assert found.settings == expected.settings
        assert found.statistic == pytest.approx(expected.statistic)


def test_a_daily_series_needs_no_options(shell, tmp_path):
    daily = pd.Series(SERIES.to_numpy()[:280], pd.date_range("2024-01-01", periods=280, name="date"), name="x")
    daily.to_csv(path := tmp_path / "daily.csv")
    shell.user_ns["daily"] = daily

    def run(line):
        return shell.run_line_magic("goffda", f"{line} rng=0")

    for target in "daily", f'"{path}"':
        assert run(f"ou {target} n_resamples=99").fit.kappa == pytest.approx(gof.fit_ou(daily).kappa)
    assert run("model daily").best.terms == gof.find_model(daily, rng=0).best.terms
    assert (
        run("model daily model=ou n_resamples=99").pvalue == gof.check_model(daily, "ou", n_resamples=99, rng=0).pvalue
    )
    ahead = run("forecast daily steps=2")
    assert ahead.to_frame().index[0] == daily.index[-1] + pd.Timedelta("1D") and "one curve a week" in ahead.summary()


def test_a_spread_is_of_two_variables_or_of_two_columns(shell, tmp_path):
    table = pd.DataFrame({"a": 2 * SERIES.cumsum() + SERIES.to_numpy()[::-1], "b": SERIES.cumsum()})[:300]
    table.to_csv(path := tmp_path / "pair.csv")
    shell.user_ns.update(table=table, a=table["a"], b=table["b"])
    expected = gof.check_spread(table["a"], table["b"], n_resamples=99, rng=0).hedge_ratio
    for targets in "a b", "table y=a x=b", f'"{path}" y=a x=b':
        assert shell.run_line_magic("goffda", f"spread {targets} n_resamples=99").hedge_ratio == pytest.approx(expected)


def test_the_explorer_calls_a_variable_by_its_name(shell):
    app = shell.run_line_magic("goffda", "explore days view=components")
    assert "gof.FPCA(0.995).fit(days)" in app.code
    assert "load_buoy" in shell.run_line_magic("goffda", "explore").code


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "Write %goffda"),
        ("ou", "Write %goffda"),
        ("fit days", "Write %goffda"),
        ("ou my prices.csv", "quotes around"),
        ("spread prices", "Name two variables"),
        ("ou days period=4h", "does not apply"),
        ("ou 'open", "closing quotation"),
        ("ou nothing", "no variable or file called 'nothing'"),
        ("ou days colour=red", "no option 'colour'"),
        ("arh days order=-1", "order must be"),
        ("explore days view=pie", "view must be one of"),
    ],
)
def test_a_mistake_is_one_line(shell, line, message):
    with pytest.raises(UsageError, match=message):
        shell.run_line_magic("goffda", line)
