import json
import subprocess
import sys
import time
from functools import partial

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pandas.testing import assert_frame_equal
from scipy.stats import binomtest

import goffda_nb as gof
from goffda_nb.cli._main import main

GRID = {"scenario": ["arh1", "nls"], "n": [30], "points": [8]}


def run(**options):
    defaults = {
        "simulate": gof.simulate_scenario,
        "test": gof.arh_test,
        "grid": GRID,
        "replicates": 25,
        "n_jobs": 1,
        "rng": 0,
    }
    return gof.power_study(**defaults | options)


def test_worker_processes_give_the_same_numbers():
    alone, together = run(), run(n_jobs=2)
    assert_frame_equal(alone, together)
    assert np.array_equal(alone.pvalues, together.pvalues)


def test_failures_are_counted_and_shown():
    def uniform(rng):
        draw = np.random.default_rng(rng).random()
        if draw > 0.8:
            raise gof.InputError("The path blew up.")
        return draw

    tests = {"itself": lambda x: x, "broken": lambda x: 1 / 0}
    good, broken = run(simulate=uniform, test=tests, grid=[{}], replicates=200, alpha=0.4).itertuples()
    assert 20 < good.failed < 60
    assert good.error == "The path blew up."
    expected = binomtest(good.rejections, 200 - good.failed)
    assert (good.rate, good.lower, good.upper) == pytest.approx((expected.statistic, *expected.proportion_ci()))
    assert broken.failed == 200
    assert "ZeroDivisionError" in broken.error


def test_a_killed_study_resumes_to_the_same_table(tmp_path):
    path = tmp_path / "study.json"
    study = f"g.simulate_scenario, g.arh_test, {GRID}, replicates=300, n_jobs=1, rng=0, checkpoint={str(path)!r}"
    paced = (  # or a fast machine finishes before the first timed save
        "import time, goffda_nb as g; from goffda_nb.studies._checkpoints import Checkpoint; add = Checkpoint.add; "
        "Checkpoint.add = lambda *part: (add(*part), time.sleep(0.5))"
    )
    with subprocess.Popen([sys.executable, "-c", f"{paced}; g.power_study({study})"]) as process:
        while not (path.exists() and json.loads(path.read_text())["done"]):  # every read must find a whole file
            assert process.poll() is None
            time.sleep(0.01)
        process.kill()
    assert 0 < len(json.loads(path.read_text())["done"]) < 60
    resumed, whole = run(replicates=300, checkpoint=path, rng=None), run(replicates=300)
    assert_frame_equal(resumed, whole)
    assert np.array_equal(resumed.pvalues, whole.pvalues)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"rng": 1}, "seed"),
        ({"replicates": 30}, "replicates"),
        ({"grid": GRID | {"n": [40]}}, "grid"),
        ({"test": lambda curves: gof.kr_test(curves, 2)}, "test"),
    ],
)
def test_a_checkpoint_with_other_settings_is_refused(change, named, tmp_path):
    first = {"checkpoint": tmp_path / "study.json", "test": lambda curves: gof.kr_test(curves, 1)}
    run(**first)
    before = first["checkpoint"].read_bytes()
    with pytest.raises(gof.InputError, match=f"other settings: {named}\\."):
        run(**first | change)
    assert first["checkpoint"].read_bytes() == before


@pytest.mark.parametrize(
    ("text", "cause"), [("my notes", "left alone"), ('{"format": "goffda_nb.study", "format_version": 3}', "Upgrade")]
)
def test_another_file_is_not_overwritten(text, cause, tmp_path):
    (tmp_path / "file").write_text(text)
    with pytest.raises(gof.InputError, match=cause):
        run(checkpoint=tmp_path / "file")
    assert (tmp_path / "file").read_text() == text


@pytest.mark.parametrize(
    ("grid", "cause"), [({"n": []}, "empty"), (GRID | {"size": [1]}, "size"), ({"rate": [1]}, "rate")]
)
def test_a_bad_grid_is_named(grid, cause):
    with pytest.raises(gof.InputError, match=cause):
        run(grid=grid)


@pytest.mark.parametrize(
    ("table", "scenario", "n", "procedures", "paper"),
    [
        ("arh", "nlq", 150, ["compat", "default", "kr"] * 2, [0.541, 0.541, 0.406, 0.535, 0.535, 0.059]),
        ("ou-size", "ou-0.8", 50, ["compat", "default", "check_ou"], [0.078] * 3),
        ("ou-power", "ckls-s3", 50, ["compat", "default", "check_ou"], [0.69] * 3),
    ],
)
def test_reproduce_sets_the_papers_figure_beside_ours(table, scenario, n, procedures, paper, tmp_path, capsys):
    flags = f"--scenario {scenario} --n {n} --replicates 2 --resamples 19 --jobs 1".split()
    assert main(["reproduce", table, *flags, "--out", str(tmp_path / "rows.csv")]) == 0
    rows = pd.read_csv(tmp_path / "rows.csv")
    assert (rows["procedure"].tolist(), rows["paper"].tolist()) == (procedures, paper)
    assert rows["failed"].sum() == 0
    assert scenario in capsys.readouterr().out


@pytest.mark.parametrize("table", ["stress", "order", "kappa", "forecast", "calibration", "projections"])
def test_our_own_tables_run_and_match_the_layout_of_the_shipped_ones(table):
    shipped = gof.load_reproduction(table)
    rows = gof.reproduce(table, n=[30], scenarios=[shipped["scenario"][0]], replicates=1, n_resamples=19, n_jobs=1)
    assert rows["failed"].sum() == 0
    assert rows.columns.tolist() == shipped.columns.tolist()
    assert set(rows["procedure"]) == set(shipped["procedure"].head(len(rows)))


def test_the_exchange_rate_table(real_data):
    rows = gof.reproduce("fx", scenarios=["EURGBP"], n_resamples=199)
    assert rows["paper"][:2].tolist() == [0.02, 0.349]
    assert rows.query("hypothesis == 'OU'")["pvalue"].item() < 0.05


def level_study(**grid):
    return run(simulate=lambda level, rng, **_: level, test=lambda p: p, grid={"level": [0.2, 0.4, 0.6]} | grid)


@pytest.mark.parametrize(
    ("select", "levels"),
    [
        (lambda t: t.tail(1).reset_index(drop=True), [0.6]),
        (lambda t: t.query("level > 0.3").reset_index(), [0.4, 0.6]),
        (lambda t: t.sort_values("level", ascending=False, ignore_index=True), [0.6, 0.4, 0.2]),
        (lambda t: t.set_index("level").iloc[[2, 0]], [0.6, 0.2]),
        (lambda t: t.assign(level=["low", "middle", "high"]).tail(1), [0.6]),
    ],
)
def test_each_row_is_drawn_with_its_own_pvalues(select, levels):
    ax = gof.plot_pvalues(select(level_study()), Figure().add_subplot())
    assert [line.get_xdata()[-1] for line in ax.lines] == levels
    assert not any("index" in line.get_label() for line in ax.lines)


def test_rows_that_cannot_be_told_apart_are_not_guessed():
    with pytest.raises(gof.InputError, match="cannot be matched"):
        gof.plot_pvalues(level_study().drop(columns="level").tail(1).reset_index(drop=True))


@pytest.mark.parametrize("plot", [gof.plot_pvalues, gof.plot_power, partial(gof.plot_power, x="_b")])
def test_names_stay_text_in_the_plots(plot):
    ax = plot(level_study(_b=["$x_$", "$y_$"]), Figure().add_subplot())
    ax.figure.draw_without_rendering()
    assert any("_b = $x_$" in text.get_text() for text in ax.get_legend().get_texts()) or ax.get_xlabel() == "_b"
