"""Which of a hub's locations, age groups and dates a forecast is filed under."""

import json
from pathlib import Path

import pandas as pd
import pytest
from hubverse import validate
from invented_hub import (
    CODES,
    COUNT,
    FILE,
    FLAGS,
    admissions,
    block,
    fitted,
    make_hub,
    saturdays,
    submit,
)

import bayes_curves as bc
from bayes_curves.workflows.hubs.config import read_hub
from bayes_curves.workflows.hubs.locations import location_codes

CITIES = """location,state,state_abb,location_name
denver,Colorado,CO,Denver
colorado,Colorado,CO,Colorado
boston,Massachusetts,MA,Boston
nyc,New York,NY,New York
new-york,New York,NY,New York State
"""


def hub_with(folder, **columns):
    config = block()
    config["model_tasks"] = [task := config["model_tasks"][1]]
    for name, values in columns.items():
        task["task_ids"][name] = (
            values if isinstance(values, dict) else {"required": None, "optional": values}
        )
    return make_hub(folder, [config])


def codes(folder, locations, regions):
    rows = [line.split(",")[0] for line in locations.splitlines()[1:]]
    hub = hub_with(folder, location=rows)
    (hub / "auxiliary-data" / "locations.csv").write_text(locations)
    return location_codes(read_hub(hub), regions, {})


@pytest.fixture(scope="module")
def counts():
    return fitted(admissions())


@pytest.mark.parametrize(
    ("locations", "expected"),
    [
        (CITIES, {"Colorado": "colorado", "Denver": "denver"}),
        ("location,state\ndenver,Colorado\nboston,Massachusetts\n", {"Denver": "denver"}),
        ("location,name,state\n08031,Denver,Colorado\n25025,Suffolk,Massachusetts\n", {"Denver": "08031"}),
        ("location,state\n08,Colorado\n25,Massachusetts\n", {"Colorado": "08", "Massachusetts": "25"}),
    ],
)
def test_a_state_is_not_filed_under_its_city(locations, expected, tmp_path):
    assert codes(tmp_path, locations, ["Colorado", "Denver", "Massachusetts"]) == expected


@pytest.mark.parametrize(
    ("regions", "cause"), [(["New York"], "new-york or nyc"), (["new-york", "New York State"], "are both")]
)
def test_a_doubtful_location_is_refused(regions, cause, tmp_path):
    with pytest.raises(bc.InputError, match=cause):
        codes(tmp_path, CITIES, regions)


def test_age_groups_join_one_file(run, tmp_path):
    hub = hub_with(tmp_path / "hub", age_group={"required": ["0-130"], "optional": ["0-4", "65-130"]})
    infants = admissions().assign(age_group="0-4", new=lambda table: table["new"] // 10)
    pd.concat([admissions().assign(age_group="0-130"), infants]).to_csv("cases.csv", index=False)
    command = ("seasonal", "--data", "cases.csv", "--hub", hub, "--out", "o", *FLAGS)
    assert f"also requires {COUNT} for age_group=0-130" in run(*command, "--where", "age_group=0-4")[2]
    assert "also requires" not in run(*command, "--where", "age_group=0-130")[2]
    past = validate(hub, Path("o", FILE)).query("horizon == '-1' and location == 'US'")
    sizes = past.groupby("age_group")["value"].median()
    assert sizes["0-130"] / sizes["0-4"] == pytest.approx(10, rel=0.05)


def test_an_age_group_is_never_guessed(counts, tmp_path):
    hub = hub_with(tmp_path / "several", age_group={"required": ["0-130"], "optional": ["0-4"]})
    with pytest.raises(bc.InputError, match="must be told"):
        submit(counts, hub, COUNT)
    assert set(submit(counts, hub, COUNT, hub_task={"age_group": "0-4"})["age_group"]) == {"0-4"}
    with pytest.raises(bc.InputError, match="has no '0-4'"):
        submit(counts, hub_with(tmp_path / "one", age_group=["0-130"]), COUNT, hub_task="age_group=0-4")


@pytest.mark.parametrize("round_id", ["origin_date", "reference_date", "2025-12-13"])
def test_origin_dates_and_target_dates(round_id, counts, tmp_path):
    hub = hub_with(tmp_path, origin_date=saturdays("2025-11-22", 20))
    path = hub / "hub-config" / "tasks.json"
    config = json.loads(path.read_text().replace("target_end_date", "target_date"))
    config["rounds"][0] |= {"round_id": round_id, "round_id_from_variable": round_id.endswith("date")}
    path.write_text(json.dumps(config))
    table = submit(counts, hub, COUNT, out=hub).query("horizon == 1")
    assert (hub / FILE).exists()
    assert set(table["location"]) == {"US", *CODES}
    assert set(zip(table["origin_date"], table["target_date"], strict=True)) == {("2025-12-13", "2025-12-20")}
