from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr
from field_support import BORDERS, PEOPLE, simulated_cases
from support import HERE, Z_LIMIT, needs, posterior

import bayes_curves as bc
from bayes_curves.core.compat import group, groups, to_result
from bayes_curves.families.field.detection import cusum
from bayes_curves.families.field.detection.alarms import FALSE_ALARM_RATE, three_in_a_row
from bayes_curves.families.field.detection.clusters import cluster_numbers
from bayes_curves.families.field.detection.count_form import count_form
from bayes_curves.families.field.detection.stored import stored_detection
from bayes_curves.inputs.downloads import US_COUNTY_CASES

CUTOFF = pd.Timestamp("2020-04-09")
CALM = simulated_cases(3, 54)
OUTBREAK = CALM.assign(
    new_cases=CALM["new_cases"].mask(
        (CALM["region"] == "B") & (CALM["date"] > CUTOFF + pd.Timedelta(days=4)), 90
    )
)


SHORT = {"draws": 20, "tune": 40, "chains": 2, "seed": 1, "cores": 1, "progress": False}


def geography_flags():
    BORDERS.to_csv("borders.csv", index=False)
    pd.Series(PEOPLE, name="population").rename_axis("region").to_csv("people.csv")
    return "--population", "people.csv", "--adjacency", "borders.csv"


@pytest.mark.parametrize("rule", ["cusum", "paper"])
def test_later_data_raise_the_alarm_and_never_reach_the_fit(run, rule):
    for name, table in {"calm": CALM, "outbreak": OUTBREAK}.items():
        table.to_csv(f"{name}.csv", index=False)
        files = ("--data", f"{name}.csv", *geography_flags())
        run("detect", *files, "--rule", rule, "--draws", 100, "--tune", 150, "--seed", 1, "--out", name)
    xr.testing.assert_equal(*(posterior(bc.load(f"{name}/posterior.nc")) for name in ("calm", "outbreak")))
    assert Path("calm/forecast.csv").read_text() == Path("outbreak/forecast.csv").read_text()
    calm, alarms = (pd.read_csv(f"{name}/alarms.csv", index_col=0) for name in ("calm", "outbreak"))
    assert list(alarms.columns) == ["alarm_date", "mean_exceedance", "cluster"]
    assert calm["alarm_date"].isna().all() or rule == "paper"  # whose bands are those of smoothed counts
    assert (
        "2020-04-14" <= alarms.loc["B", "alarm_date"] <= {"cusum": "2020-04-14", "paper": "2020-04-16"}[rule]
    )
    assert alarms["mean_exceedance"].idxmax() == "B"


def test_the_library_and_the_command_give_the_same_alarms(run):
    # Totals with a gap that the window starts in, and a revision.
    table = OUTBREAK.assign(total_cases=OUTBREAK.groupby("region")["new_cases"].cumsum()).drop(
        columns="new_cases"
    )
    table.loc[(table["region"] == "C") & (table["date"] == "2020-03-25"), "total_cases"] += 400
    table = table[~((table["region"] == "A") & table["date"].between("2020-03-03", "2020-03-06"))]
    table.to_csv("cases.csv", index=False)
    flags = "--start 2020-03-05 --incubation-median 4 --draws 20 --tune 40 --chains 2 --cores 1 --seed 1"
    run("detect", "--data", "cases.csv", *geography_flags(), *flags.split(), "--out", "o")
    command = stored_detection(bc.load("o/posterior.nc"))
    assert command.alarms["alarm_date"].notna()["B"]

    model = {"population": PEOPLE, "adjacency": BORDERS, "incubation_median": 4}
    before = bc.read_cases(table, start="2020-03-05", end=CUTOFF)
    bc.save(bc.fit(bc.field(before, **model), **SHORT), "paper.nc")
    for found in (
        bc.detect(table, start="2020-03-05", **model, **SHORT),
        bc.detect(bc.read_cases(table, start="2020-03-05"), end=CUTOFF, **model, **SHORT),
        bc.detect(bc.load("paper.nc"), table, progress=False),
    ):
        assert found.rule == "cusum"
        pd.testing.assert_frame_equal(found.days, command.days, check_index_type=False)
        pd.testing.assert_frame_equal(found.alarms, command.alarms, check_dtype=False, check_index_type=False)
        xr.testing.assert_equal(posterior(found.result), posterior(command.result))


def test_the_count_form_keeps_the_map_and_the_priors_of_the_waves():
    cases = bc.read_cases("europe", regions="Austria,Germany", end="2020-04-30")
    theta = {"theta": pm.LogNormal.dist(2, 0.25)}
    result = bc.fit(bc.field(cases, priors=theta | {"sigma_m": pm.LogNormal.dist(-1, 1)}), **SHORT)
    with pytest.warns(bc.Notice, match="without your prior for sigma_m:"):
        ours = bc.fit(count_form(result), **SHORT)
    direct = bc.fit(bc.field(cases, likelihood="counts", priors=theta), **SHORT)
    for name in ("posterior", "constant_data"):
        xr.testing.assert_equal(group(ours, name), group(direct, name))


def test_the_paper_s_boundary_is_that_of_its_own_forecast_whatever_is_stored():
    result = bc.load(HERE / "saved" / "format1-field-arviz0.nc")
    saved = stored_detection(result)
    other = to_result(groups(result) | {"predictions": 10 * group(result, "predictions")})
    found = bc.detect(other, "europe", rule="paper", horizon=len(saved.days) // len(saved.alarms))
    np.testing.assert_allclose(found.days["boundary"], saved.days["boundary"])


def test_a_saved_detection_keeps_its_clusters_and_draws():
    result = bc.load(HERE / "saved" / "format1-field-arviz0.nc")
    stored = group(result, "detection")
    stored["cluster"] = "region", [1, 1, 0]
    stored["alarm_date"] = stored["alarm_date"].where(False)  # which today would give no cluster
    found = stored_detection(to_result(groups(result) | {"detection": stored}))
    assert found.alarms["cluster"].tolist() == [1, 1, pd.NA]
    assert bc.plot.cluster_map(result, found).get_legend().texts[0].get_text() == "cluster 1"
    assert "No two alarms" in bc.plot.dendrogram(found).texts[0].get_text()


def test_clusters_are_of_nearby_alarms_with_cases():
    centroid = np.column_stack([np.arange(20.0), np.zeros(20)])
    result = to_result({"constant_data": xr.Dataset({"centroid": (("region", "axis"), centroid)})})
    exceedance = {0: 1.0, 2: 1.0, 3: 0.0, 9: 9.0, 10: 0.5, 11: 0.5, 19: 2.0}  # of those that alarmed
    table = pd.DataFrame({"alarm_date": CUTOFF, "mean_exceedance": pd.Series(exceedance)})
    found = table.reindex(range(20)).fillna({"mean_exceedance": 0.5}).rename_axis("region").to_xarray()
    numbers = pd.Series(cluster_numbers(result, found))
    assert numbers[numbers > 0].to_dict() == {0: 2, 2: 2, 9: 1, 10: 1, 11: 1}


def test_calls_that_mix_the_two_forms_are_refused():
    result = bc.load(HERE / "saved" / "format1-field-arviz0.nc")
    for given, options, named in (
        ((result,), {}, "a fit and later cases"),
        (("europe", "europe"), {}, "cases alone"),
        ((result, "europe"), {"end": "2020-04-01"}, "has settled end"),
        (("europe",), {"sede": 1}, "no keyword sede"),
        (("europe",), {"likelihood": "gaussian"}, "works on counts"),
    ):
        with pytest.raises(bc.InputError, match=named):
            bc.detect(*given, **options)


def p_values(before, after, size, span=None, weekday=1.0, curve=None):
    """Each region's smallest."""
    ones = np.ones(before.shape, dtype=int)
    curve = curve or before.mean(axis=1, keepdims=True) + 0.02
    outlook = cusum.RecentFit(before, ones, curve * ones, weekday * ones[:, :7], np.full(len(before), size))
    span = ones[:, : after.shape[1]] if span is None else span
    return cusum.evidence(outlook, after, span, cusum.Tuning(), np.random.default_rng(1), 300).min(axis=1)


@pytest.mark.parametrize("rate", [0.02, 0.1])
def test_a_wandering_level_alarms_at_the_rate_that_was_set_and_a_steady_one_less(rate):
    rng, regions, size = np.random.default_rng(0), 1_000, 4.0
    level = rng.lognormal(2, 1, (regions, 1))
    before, steady, wandering = (
        rng.poisson(rng.gamma(size, mean / size, (regions, days))).astype(float)
        for mean, days in ((level, 28), (level, 14), (level * rng.lognormal(0, 0.2, level.shape), 14))
    )
    share = (p_values(before, wandering, size) <= rate).mean()
    assert abs(share - rate) < Z_LIMIT * np.sqrt(rate / regions)
    assert share > rate / 4
    assert (p_values(before, steady, size) <= rate).mean() < share


def test_after_weeks_of_none_a_stray_case_is_no_wave_but_a_few_a_day_are():
    after = np.array([[1.0, 0, 0, 1] + [0] * 10, [2, 3, 1, 3] + [2] * 10])
    assert (p_values(np.zeros((2, 28)), after, 4.0) <= FALSE_ALARM_RATE).tolist() == [False, True]


def test_a_report_that_reaches_back_past_the_cut_off_is_held_against_those_days():
    weekday = np.array([0.4, 1.0, 1.1, 1.1, 1.2, 1.2, 1.0])
    after, span = np.tile(50 * weekday, (2, 2)), np.ones((2, 14), dtype=int)
    after[:, 0], span[:, 0] = np.array([1, 2.5]) * 50 * weekday[[0, -1, -2, -3]].sum(), 4
    as_expected, risen = p_values(np.full((2, 28), 50.0), after, 10.0, span, weekday)
    assert risen < FALSE_ALARM_RATE < 0.5 < as_expected


def test_a_corrected_typo_before_the_cut_off_hides_no_rise():
    before = np.full((1, 28), 20.0)
    before[0, -5:-3] += 1000, -1000
    assert p_values(before, np.full((1, 14), 40.0), 10.0, curve=20.0) < 0.02


def test_days_still_to_come_keep_their_share_of_the_rate():
    before, after = np.full((1, 28), 20.0), np.array([[38.0] + [20] * 13])
    span = np.array([[1] + [0] * 13])
    assert p_values(before, after, 10.0, span) == p_values(before, after, 10.0)
    assert p_values(before, after[:, :1], 10.0) < p_values(before, after, 10.0)


def test_three_in_a_row():
    outlier = np.array([[1, 1, 0, 1, 1, 1, 1], [0, 0, 0, 0, 0, 0, 1]], dtype=bool)
    span = np.array([[1] * 7, [0, 0, 0, 0, 0, 0, 7]])
    assert np.argwhere(three_in_a_row(outlier, span)).tolist() == [[0, 5], [0, 6], [1, 6]]


@pytest.mark.slow
@needs(US_COUNTY_CASES)
def test_new_mexico_s_autumn_wave():
    def alarmed(cutoff):
        found = bc.detect("new-mexico", end=cutoff, seed=1, progress=False)
        return set(found.alarms["alarm_date"].dropna().index)

    rose = "Bernalillo,Cibola,Curry,Doña Ana,Eddy,Grant,Lincoln,Roosevelt,San Juan,Sandoval,Socorro,Taos,Valencia"
    assert len(alarmed("2020-09-15") & set(rose.split(","))) >= 10
    false = alarmed("2020-08-15") - {"Luna", "San Miguel"}
    assert len(false) <= 3
    assert not false & {"Bernalillo", "Santa Fe", "Valencia"}


def test_a_small_rise_counts_for_more_next_to_others():
    before, after, span = np.full((3, 28), 20.0), np.full((3, 14), 27.0), np.ones((3, 14), dtype=int)

    def smallest(curve, borders, counts=after):
        outlook = cusum.RecentFit(before, np.ones((3, 28)), curve, np.ones((3, 7)), np.full(3, 20.0), borders)
        return cusum.evidence(outlook, counts, span, cusum.Tuning(), np.random.default_rng(0)).min(axis=1)

    alone, borders = smallest(before, None), 1 - np.eye(3)
    assert (smallest(before, borders) < 0.8 * alone).all()
    assert smallest(before, borders, after * np.c_[[0.7, 9, 9]])[0] > FALSE_ALARM_RATE


def test_weekly_counts_stay_weekly():
    weekly = bc.read_cases(simulated_cases(2, 84), sum_to="week")
    before = weekly.select(end=weekly.dates[-15])
    model = bc.field(before, pd.Series(PEOPLE), independent=True)
    result = bc.fit(model, draws=20, tune=40, chains=1, seed=1, progress=False)
    days = bc.detect(result, weekly).days.dropna(subset="observed")
    assert days["observed"].tolist() == weekly.new[:, [-8, -1]].ravel().tolist()
    assert (days["outlier"] == (days["observed"] > days["boundary"])).all()


def test_it_points_to_alerts(run):
    simulated_cases(2, 54).to_csv("weeks.csv", index=False)
    assert "run alerts" in run("detect", "--data", "weeks.csv")[2]
    assert "With years of data, run alerts" in run("detect", "--data", "districts")[2]
