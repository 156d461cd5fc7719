"""Faults in the newest reports are named, and ordinary ends of a series are not."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import stats
from support import HERE, wide

import bayes_curves as bc
from bayes_curves.results.newest import check_newest, likely_cause, with_findings
from bayes_curves.results.record import record_of
from bayes_curves.results.residuals import Residuals
from bayes_curves.results.suitability import Suitability, check_suitability

FILES = HERE / "inputs" / "newest"
PASSED = Suitability(True, "It suits.")


def read(values, **options):
    table = wide(values).rename(columns={"total_cases": "new_cases"})
    return bc.read_cases(table.dropna(), **options)


def steady(regions=1, mean=200.0):
    return np.random.default_rng(0).poisson(mean, (regions, 70)).astype(float)


@pytest.mark.parametrize(
    ("name", "kind", "regions", "end"),
    [
        ("last-days-incomplete", "low", {"Alderwick"}, "2024-03-07"),
        ("last-week-partial", "low", {"Alderwick", "Brimley", "Corvane"}, "2024-01-13"),
        ("last-week-zero", "silent", {"Alderwick"}, "2024-01-13"),
        ("stopped-reporting", "silent", {"Alderwick"}, "2024-03-03"),
        ("holiday-zeros-at-end", "silent", {"Alderwick"}, "2023-12-23"),
        ("backlog-last-day", "backlog", {"Alderwick"}, "2024-03-12"),
    ],
)
def test_a_fault_is_named_with_the_end_that_cures_it(name, kind, regions, end):
    cases = bc.read_cases(FILES / f"{name}.csv")
    before = cases.new.copy()
    (finding,) = check_newest(cases)
    assert (finding.kind, set(finding.regions), finding.end) == (kind, regions, end)
    assert all(text in finding.message for text in (*regions, f"--end {end}"))
    assert with_findings(PASSED, [finding]).suits is None
    assert not check_newest(cases.select(end=end))
    np.testing.assert_array_equal(cases.new, before)


@pytest.mark.parametrize("name", ["outbreak-over", "sporadic"])
def test_few_cases_are_no_fault(name):
    assert not check_newest(bc.read_cases(FILES / f"{name}.csv"))


@pytest.mark.parametrize("weekend", [0, np.nan])
def test_closed_weekends_are_no_fault(weekend):
    cases = read(steady(2) * np.tile([3, 1, 1, 1, 1, weekend, weekend], 10))
    assert not any(check_newest(cases.select(end=end)) for end in cases.dates[-7:])


@pytest.mark.parametrize("nothing", [0, np.nan])
def test_one_silent_region_among_many_is_named_in_a_verdict_that_passes(nothing):
    values = steady(5)
    values[1, -4:] = nothing
    (finding,) = check_newest(read(values))
    verdict = with_findings(PASSED, [finding])
    assert (finding.kind, finding.regions, verdict.suits) == ("silent", ("R1",), True)
    assert '--regions "R0,R2,R3,R4"' in verdict.message
    assert with_findings(Suitability(False, "It does not."), [finding]).suits is False


def arriving_late():
    """Three regions whose reports take five days on average, and the share of each day that is in."""
    shares = stats.gamma(4, scale=5 / 4).cdf(np.arange(70)[::-1] + 0.5)
    return np.random.default_rng(1).binomial(steady(3).astype(int), shares).astype(float), shares


def test_late_reports_are_one_finding_whose_end_leaves_only_complete_days():
    values, shares = arriving_late()
    values[0, -1] = 0
    cases = read(values)
    (finding,) = check_newest(cases)
    assert (finding.kind, len(finding.regions)) == ("low", 3)
    assert finding.message.index("--report-delay") < finding.message.index("--end")
    assert shares[cases.dates.get_loc(finding.end)] > 0.98
    assert finding.end >= str(cases.dates[-21].date())


def test_findings_of_two_kinds_suggest_one_end():
    values = steady(2)
    values[0, -5:] = 0
    values[1, -1] = 5000
    cases = read(values)
    assert [each.end for each in check_newest(cases)] == [str(cases.dates[-6].date())] * 2


def test_a_failed_verdict_leads_with_late_reports():
    findings = check_newest(read(arriving_late()[0]))
    noise = np.random.default_rng(0).normal(size=(1, 70))
    too_wide = Residuals("reports", 3 * noise, np.zeros(70, dtype=int), np.arange(70))
    cases = pd.Series({"R0": 1.0})
    failed = check_suitability([too_wide], [], cases, "Try --sum-to week.", likely_cause(findings))
    verdict = with_findings(failed, findings)
    assert verdict.suits is False
    assert verdict.message.index("--report-delay") < verdict.message.index("--sum-to")
    assert (verdict.message.count("--report-delay"), verdict.message.count("DOES NOT SUIT")) == (1, 1)


def test_small_regions_show_a_shortfall_together():
    values = steady(40, mean=2)
    values[:, -2:] = np.random.default_rng(1).binomial(values[:, -2:].astype(int), 0.2)
    (finding,) = check_newest(read(values))
    assert (finding.kind, len(finding.regions)) == ("low", 40)


def test_rates_are_judged_whatever_their_scale():
    values = steady()
    assert not check_newest(read(values / 1e4))
    values[:, -1] = 30
    assert [each.kind for each in check_newest(read(values / 1e4))] == ["low"]


def test_a_partial_month_is_named():
    new = steady(mean=900)[0, :24]
    new[-1] = 200
    table = pd.DataFrame({"date": pd.date_range("2022-01-31", periods=24, freq="ME"), "new_cases": new})
    (finding,) = check_newest(bc.read_cases(table))
    assert (finding.kind, finding.end) == ("low", "2023-11-30")


def test_a_model_of_your_own_says_it_everywhere(tmp_path):
    def next_days(result, horizon, rng):
        return rng.poisson(result.posterior["level"].values[..., None].repeat(horizon, axis=-1))

    @bc.register(predict=next_days, steps=lambda model: [bc.SliceStep(model["level"], model=model)])
    def one_level(cases):
        with pm.Model(coords={"region": cases.regions}) as model:
            level = pm.LogNormal("level", 5, 1, dims="region")
            bc.observe_cases(cases, level[:, None], dispersion=20)
        return model

    with pytest.warns(bc.Notice, match="no cases from 2023-12-24 to 2023-12-26"):
        model = one_level(FILES / "holiday-zeros-at-end.csv")
    bc.save(bc.fit(model, draws=60, tune=30, chains=2, cores=1, seed=1, progress=False), tmp_path / "fit.nc")
    result = bc.load(tmp_path / "fit.nc")
    (finding,) = record_of(result).newest
    assert finding.regions == ("Alderwick",)
    assert finding.message in record_of(result).notices
    assert finding.message in bc.suitability(result).message
    assert not bc.suitability(result).suits
