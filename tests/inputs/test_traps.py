"""Tables that invite a wrong reading. Each is read rightly, or the reader asks; an offered command is right."""

import ast
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from support import INPUTS

import bayes_curves as bc
from bayes_curves.inputs.known import known_at

TRAPS = INPUTS / "traps"
DAYS = pd.date_range("2024-03-04", periods=24)
# By file: what the question says, and the answer.
ASKED = {"young-outbreak-confirm": ("young outbreak.*counts='new'", {"counts": "new"})}


def new_cases(cases):
    return cases.to_frame().set_index(["region", "date"])["new"].to_dict()


def offered(error):
    """The keywords of the command in an error, or None."""
    command = str(error).partition("This reads it: ")[2]
    call = ast.parse(command, mode="eval").body if command else None
    return call and {each.arg: ast.literal_eval(each.value) for each in call.keywords}


def counts_table(seed=0, regions=("Alderwick", "Brimley", "Corvane"), days=DAYS, mean=40):
    rows = pd.MultiIndex.from_product([days, regions], names=["date", "region"]).to_frame(index=False)
    return rows.assign(new_cases=np.random.default_rng(seed).poisson(mean, len(rows)))


@pytest.mark.parametrize("name", sorted(path.stem for path in (TRAPS / "expected").glob("*.csv")))
def test_a_trap_has_its_right_result(name):
    expected = pd.read_csv(TRAPS / "expected" / f"{name}.csv", dtype={"region": str}, parse_dates=["date"])
    question, flags = ASKED.get(name, (None, {}))
    if question:
        with pytest.raises(bc.InputError, match=question):
            bc.read_cases(TRAPS / f"{name}.csv")
    found = new_cases(bc.read_cases(TRAPS / f"{name}.csv", **flags))
    expected = expected.set_index(["region", "date"])["new"]
    assert {cell: n for cell, n in found.items() if n} == expected[expected > 0].to_dict()


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("rolling-sum", "is a rolling sum"),
        ("weekly-rows-of-daily-average", "is an average"),
        ("foreign-total-and-deaths-across", "leaves out Avlidna.*`exclude`"),
    ],
)
def test_a_refusal_says_why_and_offers_nothing(name, reason):
    with pytest.raises(bc.InputError, match=reason) as caught:
        bc.read_cases(TRAPS / f"{name}.csv", counts="new")
    assert offered(caught.value) is None


def test_what_is_left_after_exclude():
    path = TRAPS / "foreign-total-and-deaths-across.csv"
    assert bc.read_cases(path, exclude="Avlidna").total == "Totalt"
    with pytest.raises(bc.InputError, match="leaves out Avlidna"):
        bc.read_cases(pd.read_csv(path).rename(columns={"Totalt": "Total"}))
    assert bc.read_cases(TRAPS / "two-nested-totals.csv", exclude=["vantoria"]).total == "Vantoria and Fallow"
    assert bc.read_cases("world", regions="Italy,Spain", exclude="Spain").regions == ("Italy",)
    with pytest.raises(bc.InputError, match="nearest name is 'Avlidna'"):
        bc.read_cases(path, exclude="Avlida")


def test_a_cut_off_may_precede_an_excluded_region():
    rows = counts_table().query("region != 'Corvane' or date > '2024-03-20'")
    assert known_at(bc.read_cases(rows, exclude="Corvane"), DAYS[9]).regions == ("Alderwick", "Brimley")


def distractions(rows, count, rng):
    place = pd.factorize(rows["region"])[0]
    return {
        "gaul_code": 417 + 65 * place,
        "snomed": 840539006,
        "hb": 8100 + 7 * place,
        "postcode": 4100 + 10 * place,
        "inhabitants": 5000 + 911 * place,
        "wk": rows["date"].dt.isocalendar().week,
        "nr": rows["date"].dt.day_of_year,
        "row": np.arange(len(rows)) + 1,
        "rate": (count / 3.7).round(2),
        "cases_per_100k": count * 3,
        "x": rng.random(len(rows)).round(4),
        "notes": rng.choice(["", "late", "revised"], len(rows)),
        "opmerking": rng.choice(["", "laat"], len(rows)),
        "deaths": rng.binomial(count, 0.1),
        "avlidna": rng.binomial(count, 0.1),
        "cases_last7": count.groupby(place).transform(lambda own: own.rolling(7, min_periods=1).sum()),
    }


@settings(max_examples=60)
@given(
    seed=st.integers(0, 1000),
    name=st.sampled_from(["cases", "casos", "value", "total", "fever_total", "ili", "lab_cases"]),
    place=st.sampled_from(["region", "zonename", "fylke"]),
    regions=st.integers(1, 3),
)
def test_other_columns_never_change_the_counts(seed, name, place, regions):
    rng = np.random.default_rng(seed)
    rows = counts_table(seed, ("Alderwick", "Brimley", "Corvane")[:regions])
    extra = distractions(rows, rows["new_cases"], rng)
    table = rows.assign(
        **{key: extra[key] for key in rng.choice(list(extra), rng.integers(1, 6), replace=False)}
    )
    table = table[rng.permutation(table.columns)].rename(columns={"new_cases": name, "region": place})
    try:
        cases = bc.read_cases(table, counts="new")
    except bc.InputError as error:
        if not (flags := offered(error)):
            assert f"'{name}' (" in str(error) or f"'{place}' (" in str(error)
            return
        cases = bc.read_cases(table, **flags)
    assert cases.new.T.ravel().tolist() == rows["new_cases"].tolist()


@pytest.mark.parametrize("how", ["sum", "mean"])
def test_rolling_numbers_under_a_plain_name(how):
    rows = counts_table(regions=["A"], days=pd.date_range("2023-01-01", periods=365), mean=200)
    rolled = rows["new_cases"].rolling(7).agg(how).round()
    with pytest.raises(bc.InputError, match="look like rolling sums"):
        bc.read_cases(rows.assign(new_cases=rolled))
    beside = rows.assign(cases=rolled).rename(columns={"new_cases": "sick"})
    with pytest.raises(bc.InputError, match=r"which of 'sick' .*, 'cases' "):
        bc.read_cases(beside)


def test_weekly_rows_of_seven_day_sums_are_counts():
    rows = counts_table(days=pd.date_range("2024-01-07", periods=8, freq="7D"))
    assert new_cases(bc.read_cases(rows.rename(columns={"new_cases": "cases_7_days"}))) == new_cases(
        bc.read_cases(rows)
    )


def test_namesakes_and_mixed_levels():
    rows = counts_table(regions=["Lee|North", "Lee|South", "Ash|South"])
    rows[["district", "province"]] = rows.pop("region").str.split("|", expand=True)
    assert bc.read_cases(rows).regions == ("Lee, North", "Lee, South", "Ash")
    wholes = rows.groupby(["date", "province"], as_index=False)["new_cases"].sum()
    with pytest.raises(bc.InputError, match="mixes levels"):
        bc.read_cases(pd.concat([rows, wholes]))


def test_places_that_are_called_like_something_else():
    names = ["Test Valley", "New Forest", "Cape Cod", *(f"Town {letter}" for letter in "ABCDEFGHIJ")]
    wide = counts_table(regions=names).pivot(index="date", columns="region", values="new_cases")
    assert sorted(bc.read_cases(wide).regions) == sorted(names)


@pytest.mark.parametrize("names", [("ili", "ari"), ("pocet_nakazenych", "pocet_umrti"), ("Nya", "Hittills")])
def test_measures_are_not_taken_for_regions(names):
    wide = counts_table(regions=names).pivot(index="date", columns="region", values="new_cases")
    if "Hittills" in wide:
        wide["Hittills"] = wide["Nya"].cumsum()
    with pytest.raises(bc.InputError, match="holds the cases"):
        bc.read_cases(wide)
    assert bc.read_cases(wide, regions=names, counts="new").regions == names


def test_standard_output_is_utf8_in_any_locale():
    command = [sys.executable, "-m", "bayes_curves.run", "inspect", str(INPUTS / "clean.csv")]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True, check=True
    )
    assert "Doña Ana".encode() in done.stdout
