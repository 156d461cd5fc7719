"""The reproduction number: on renewal epidemics, and the answers from a result."""

import numpy as np
import pandas as pd
import pytest
from support import HERE, late_reports, wide

import bayes_curves as bc
from bayes_curves.core.messages import Notice
from bayes_curves.families.incidence import days_or_probabilities
from bayes_curves.parts.delays import gamma_days
from bayes_curves.parts.reproduction import answer
from bayes_curves.parts.timing import read_timing

GENERATION = gamma_days(5, 2.5)[1:] / gamma_days(5, 2.5)[1:].sum()
STEP = np.where(np.arange(84) < 45, 1.4, 0.8)


def quick(data):
    return bc.fit(bc.incidence(data), draws=100, tune=60, chains=2, seed=1, progress=False)


def estimate(counts, span=1, **timing):
    """The median, lower and upper bound on each day."""
    dates = pd.date_range(end="2021-06-05", periods=counts.size, freq=f"{span}D")
    table = bc.reproduction_number(quick(pd.DataFrame({"date": dates, "new_cases": counts})), 5, **timing)
    return table[["median", "lower", "upper"]].to_numpy().T


def renewal(number, seed, regions=4):
    """With a generation time of 5 days, sd 2.5."""
    rng, weights, cases = (
        np.random.default_rng(seed),
        GENERATION,
        [np.full(regions, 100)] * 30,
    )
    for each in number:
        cases.append(rng.poisson(each * weights @ cases[: -weights.size - 1 : -1]))
    return np.transpose(rng.poisson(rng.gamma(50, np.array(cases[30:]) / 50)))


@pytest.mark.parametrize(
    "number", [1.1 + 0.3 * np.cos(np.arange(112) / 18), np.interp(np.arange(112), [30, 60], [1.4, 0.85])]
)
def test_the_reproduction_number_of_a_renewal_epidemic(number):
    result = bc.fit(
        bc.incidence(wide(renewal(number, 0).cumsum(axis=1))), draws=200, chains=2, seed=1, progress=False
    )
    table = bc.reproduction_number(result, 5, 2.5)
    truth = np.tile(number, 4)
    assert np.abs(table["median"] - truth).mean() < 0.07
    assert ((table["lower"] <= truth) & (truth <= table["upper"])).mean() > 0.9
    assert (table["doubling_days"].isna() != table["halving_days"].isna()).all()
    assert bc.reproduction_number(result, 5, delay=3).index[0][1] == pd.Timestamp("2020-02-27")


def test_a_step_is_found_within_days_and_the_rest_stays_flat():
    median, _, _ = estimate(renewal(STEP, 0)[0])
    assert median[41] - median[48] > 0.5
    assert np.abs(median - STEP)[np.r_[14:41, 49:84]].mean() < 0.04


def test_weekly_reports_give_the_daily_number():
    median, lower, upper = estimate(renewal(STEP, 0)[0].reshape(-1, 7).sum(axis=1), span=7)
    assert np.abs(median - STEP[6:])[8:].mean() < 0.08
    assert ((lower < STEP[6:]) & (upper > STEP[6:])).mean() > 0.88


def test_a_backlog_is_not_taken_for_transmission():
    counts = renewal(np.ones(84), 0)[0]
    counts[50] *= 8
    assert np.abs(estimate(counts)[0] - 1)[14:].max() < 0.2


def test_the_spread_of_delays_is_undone():
    delay = gamma_days(8, 5)
    rng = np.random.default_rng(0)
    infections = [2_000] * delay.size
    for number in STEP:
        infections.append(rng.poisson(number * GENERATION @ infections[: -GENERATION.size - 1 : -1]))
    counts = rng.poisson(np.convolve(infections, delay, "valid")[1:])
    undone = estimate(counts, delay=8, delay_sd=5)[0][38:68]
    moved_back = estimate(counts)[0][38:68]
    assert np.abs(undone - STEP[30:60]).mean() < 0.7 * np.abs(moved_back - STEP[30:60]).mean()


def test_growth_follows_the_euler_lotka_equation():
    every_fourth_day = read_timing([0, 0, 0, 1.0], generation_from=1)
    assert every_fourth_day.growth_rate(np.log([2, 1, 0.5])) == pytest.approx(np.log([2, 1, 0.5]) / 4)


@pytest.fixture(scope="module")
def stepped():
    return quick(wide(renewal(STEP, 0, regions=2).cumsum(axis=1)))


def test_the_draws_go_on_with_the_forecast_s_own_paths(stepped):
    draws = bc.reproduction_draws(stepped, 5, horizon=28)
    table = bc.reproduction_number(stepped, 5, horizon=28)
    np.testing.assert_allclose(draws.median(["chain", "draw"]).to_series(), table["median"])
    ahead = np.log(draws[:, :, 0, -28:]).mean("date")
    last_week = np.log1p(stepped["predictions"]["daily"][:, :, 0, -7:].sum("date"))
    assert np.corrcoef(ahead.to_numpy().ravel(), last_week.to_numpy().ravel())[0, 1] > 0.9


def test_a_plain_delay_only_moves_the_dates(stepped):
    np.testing.assert_array_equal(
        bc.reproduction_number(stepped, 5, delay=3), bc.reproduction_number(stepped, 5)
    )


def test_a_narrow_delay_dates_the_step_as_a_plain_one_does(stepped):
    plain = bc.reproduction_number(stepped, 5, delay=6)["median"]
    narrow = bc.reproduction_number(stepped, 5, delay=6, delay_sd=0.2)["median"]
    assert plain.index.equals(narrow.index)
    assert (plain - narrow).abs().groupby("region").tail(70).max() < 0.15


def test_a_table_of_generation_times_is_used_as_given(stepped):
    pd.testing.assert_frame_equal(
        bc.reproduction_number(stepped, list(gamma_days(5, 2.5)), generation_from=0),
        bc.reproduction_number(stepped, 5),
        atol=1e-3,
    )
    assert days_or_probabilities("0.2,0.8") == [0.2, 0.8]


def test_an_uncertain_generation_time_widens_the_interval_but_not_across_1(stepped):
    known = bc.reproduction_number(stepped, 5)
    uncertain = bc.reproduction_number(stepped, 5, generation_mean_sd=1.5)
    assert uncertain.eval("upper - lower").iloc[30] > 1.5 * known.eval("upper - lower").iloc[30]
    pd.testing.assert_series_equal(uncertain["p_above_1"], known["p_above_1"])


def test_the_printed_answer_and_the_plot_have_the_latest_figure(stepped):
    tables, text = answer(stepped, generation_time=5)
    (region, date), last = list(tables["reproduction_number"].iterrows())[-1]
    assert str(date.date()) in text
    assert (
        f"{region}: {last['median']:.2f} ({last['lower']:.2f} to {last['upper']:.2f}), above 1 with" in text
    )
    assert (
        bc.plot.reproduction_number(stepped, 5, region, horizon=0).lines[-1].get_ydata()[-1] == last["median"]
    )


def test_the_doubt_about_late_reports_widens_the_latest_interval():
    table, final = late_reports(regions=1)
    result = quick(bc.read_cases(table, versions="increments"))
    sure = quick(final.rename("new_cases").reset_index())
    widths = [bc.reproduction_number(each, 5).eval("upper - lower").iloc[-1] for each in (result, sure)]
    assert widths[0] > 1.2 * widths[1]


@pytest.mark.parametrize(("name", "has_earlier_figures"), [("outbreak-over", True), ("sporadic", False)])
def test_too_few_cases_give_no_figure(name, has_earlier_figures):
    result = quick(HERE / "inputs" / "newest" / f"{name}.csv")
    with pytest.warns(Notice, match="fewer than 12 cases"):
        table = bc.reproduction_number(result, 5)
    assert table.iloc[-28:].isna().all(axis=None)
    assert (table["lower"] > 1).any() == has_earlier_figures
    assert (table["upper"] < 1).any() == has_earlier_figures
    assert answer(result, generation_time=5)[1].startswith(
        "There is no latest reproduction number for Alderwick"
    )
    assert "too few cases" in bc.plot.reproduction_number(result, 5).get_title("right")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"generation_time": 0.5}, "1 to 100"),
        ({"generation_time": [5, 2]}, "add up to 7"),
        ({"generation_time": [0.5, 0.5], "generation_sd": 1}, "its own spread"),
        ({"generation_time": [0, 0.5, 0.5]}, "as in EpiEstim"),
        ({"generation_mean_sd": 4}, "at most half"),
        ({"delay": -1}, "at least 0"),
        ({"delay": 2.5}, "whole number"),
        ({"delay_sd": 2}, "goes with"),
    ],
)
def test_bad_options(stepped, options, words):
    with pytest.raises(bc.InputError, match=words):
        bc.reproduction_number(stepped, **{"generation_time": 5} | options)
