"""`nowcast`: its sampler against the joint distribution and NUTS, and its answers on invented reports."""

import copy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from joint import Joint, geweke_z, step_z, tune_on
from scipy import special, stats
from support import Z_LIMIT, assert_same_posterior, late_reports, posterior

import bayes_curves as bc
from bayes_curves.families.nowcast.constants import CONSTANTS
from bayes_curves.families.nowcast.gibbs.problem import State
from bayes_curves.families.nowcast.gibbs.steps import log_density
from bayes_curves.families.nowcast.model import draw_pace

REGIONS, BLOCKS, GROUPS = 2, 4, 3


def read(table, **options):
    return bc.read_cases(table, versions="increments", **options)


def small_model():
    return bc.nowcast(read(late_reports(days=28, level=8, regions=REGIONS)[0]), max_delay=6)


def quick(model):
    return bc.fit(model, draws=200, tune=60, chains=2, seed=1, progress=False)


def draw_prior(problem, rng):
    log_pace_sd, log_profile_sd, log_median, slope, common_change = np.split(
        rng.normal(*problem.data.shared_prior), range(1, 5)
    )
    return State(
        log_pace_sd,
        log_profile_sd,
        log_median,
        slope,
        common_change,
        profile=rng.normal(0, np.exp(log_profile_sd), (REGIONS, GROUPS)),
        log_precision=rng.normal(log_median, CONSTANTS.precision_sd_between, REGIONS),
        pace=draw_pace(rng, np.exp(log_pace_sd), (REGIONS, BLOCKS)),
    )


def draw_data(problem, state, rng):
    """The counts known at each age stay as they are: given them, the sampler's target is this joint distribution."""
    data = problem.data
    region = np.repeat(np.arange(REGIONS), np.diff(data.offsets))
    common = np.convolve(state.common_change, CONSTANTS.common_kept ** np.arange(BLOCKS))
    odds = np.exp(
        data.usual + state.profile[region, data.group] + state.pace[region, data.block] + common[data.block]
    )
    size = np.exp(state.log_precision[region] + state.precision_slope * (data.group - (GROUPS - 1) / 2))
    data.y[:] = rng.binomial(data.known.astype(int), rng.beta(size * (1 + odds), size * (1 + 1 / odds)))


def uniforms(problem, state):
    kept = CONSTANTS.pace_kept
    changes = np.column_stack(
        [np.sqrt(1 - kept**2) * state.pace[:, 0], state.pace[:, 1:] - kept * state.pace[:, :-1]]
    )
    normals = [
        (np.concatenate(state[:5]), *problem.data.shared_prior),
        (state.profile, 0, np.exp(state.log_profile_sd)),
        (state.log_precision, state.log_precision_median, CONSTANTS.precision_sd_between),
        (changes, 0, np.exp(state.log_pace_sd)),
    ]
    return np.concatenate([special.ndtr((x - mean) / sd) for x, mean, sd in normals], axis=None)


JOINT = Joint(draw_prior, draw_data, uniforms, log_density)


def test_the_step_is_invariant_unless_its_density_is_wrong():
    (right,) = tune_on(JOINT, bc.steps(small_model()))
    wrong = copy.copy(right)
    wrong.name = "wrong"
    wrong.problem = replace(
        right.problem, data=right.problem.data._replace(usual=right.problem.data.usual + 0.3)
    )
    scores = step_z(JOINT, [right, wrong], 800)
    assert scores["delays"] < Z_LIMIT < scores["wrong"]


@pytest.mark.slow
def test_geweke():
    assert geweke_z(JOINT, tune_on(JOINT, bc.steps(small_model())), 400) < Z_LIMIT


@pytest.mark.slow
@pytest.mark.nuts
def test_nuts_agrees():
    fits = [bc.fit(small_model(), sampler, chains=2, seed=1, progress=False) for sampler in ("gibbs", "nuts")]
    assert_same_posterior(*fits, list(posterior(fits[0])))


@pytest.fixture(scope="module")
def growing():
    table, truth = late_reports()
    return quick(bc.nowcast(read(table))), truth


def test_the_intervals_hold_the_final_counts_and_their_sums(growing):
    result, truth = growing
    table = bc.completeness(result)
    final = truth.reindex(table.index)
    assert final.between(table["lower"], table["upper"]).mean() > 0.85
    last_week = result["predictions"]["weekly"].isel(date=-1).sum("region")
    low, high = last_week.quantile([0.005, 0.995])
    assert low < final.groupby("date").sum().iloc[-7:].sum() < high < 1.5 * low
    assert table["reported"].groupby("date").sum().iloc[-7:].sum() < 0.7 * low
    assert bc.suitability(result).suits


def test_it_learns_the_delays(growing):
    learnt = bc.reporting_delays(growing[0])["median"].groupby("delay_days").mean()
    np.testing.assert_allclose(learnt[[1, 3, 6]], stats.gamma.cdf([2, 4, 7], 2, scale=2), atol=0.05)


def test_a_saved_result_gives_the_same_nowcast(growing, tmp_path):
    bc.save(growing[0], tmp_path / "a.nc")
    pd.testing.assert_frame_equal(bc.forecast(bc.load(tmp_path / "a.nc"), horizon=7), bc.forecast(growing[0]))


def weekly_snapshots(share_by_age, skipped=()):
    weeks = pd.date_range("2024-01-07", periods=30, freq="7D")
    rng = np.random.default_rng(0)
    final = rng.poisson(1_000, weeks.size)
    rows = [
        (
            weeks[week],
            weeks[now] + pd.Timedelta(days=4),
            round(final[week] * share_by_age.get(now - week, 1.0)),
        )
        for now in range(weeks.size)
        if now not in skipped
        for week in range(now + 1)
    ]
    return bc.read_cases(pd.DataFrame(rows, columns=["date", "as_of", "new_cases"])), final


def test_counts_may_be_revised_down():
    cases, final = weekly_snapshots({0: 1.2, 1: 1.05})
    last = bc.completeness(quick(bc.nowcast(cases))).iloc[-1]
    assert last["lower"] < final[-1] < last["upper"] < last["reported"]


def test_a_week_without_a_report_teaches_no_delay():
    cases, final = weekly_snapshots({0: 0.8}, skipped=(26,))
    last = bc.completeness(quick(bc.nowcast(cases))).iloc[-1]
    assert 0.9 * final[-1] < last["lower"] < last["upper"] < 1.1 * final[-1]


def test_data_without_report_dates_are_refused():
    with pytest.raises(bc.InputError, match="does not say when its counts became known"):
        bc.nowcast("world")


def test_the_command_writes_a_nowcast_and_no_forecast(run, tmp_path):
    status, out, _ = run("nowcast", "--seed", 1, "--out", "o")
    assert (status, "90% reported within (days)" in out) == (0, True)
    assert list(pd.read_csv("o/nowcast.csv")) == ["region", "date", "target", "quantile", "value"]
    assert {path.stem for path in (tmp_path / "o").glob("*.csv")} == {
        "nowcast",
        "summary",
        "delays",
        "completeness",
    }


def test_a_backtest_scores_it_against_the_counts_as_reported():
    cases = read(late_reports()[0])
    options = {"draws": 100, "tune": 40, "chains": 1, "cores": 1, "progress": False}
    outcome = bc.backtest("nowcast", cases, cutoffs=["2025-02-14", "2025-02-20"], max_delay=14, **options)
    assert outcome.scores["horizon"].between(-13, 0).all()
    assert outcome.summary().loc["nowcast", "relative_wis"] < 0.3
    assert "</html>" in bc.report(outcome).html
