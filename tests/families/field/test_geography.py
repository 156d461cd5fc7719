import json

import numpy as np
import pandas as pd
import pytest
import shapely
from field_support import BORDERS, NAMES, PEOPLE, simulated_cases
from support import needs

import bayes_curves as bc
from bayes_curves.families.field.geography import read_geography
from bayes_curves.inputs.downloads import US_COUNTY_CASES, US_COUNTY_OUTLINES, fetch

CASES = bc.read_cases(simulated_cases(days=12))
EDGES = [[0, 1], [0, 2], [1, 2], [3, 4]]
MATRIX = np.zeros((6, 6), dtype=int)
MATRIX[tuple(np.transpose(EDGES))] = 1
MATRIX += MATRIX.T
BOXES = [(0, 0, 1, 2), (1, 0, 2, 1), (1, 1, 2, 2), (5, 0, 6, 1), (6, 0.3, 7, 0.6), (9, 9, 10, 10)]
OUTLINES = {
    "type": "FeatureCollection",
    "features": [
        {
            "type": "Feature",
            "properties": {"kind": "county", "NAME": name},
            "geometry": shapely.box(*box).__geo_interface__,
        }
        for name, box in zip(NAMES, BOXES, strict=True)
    ][::-1],
}


def edges(adjacency, population=PEOPLE, cases=CASES):
    return read_geography(cases, population, adjacency, True).edges.tolist()


def test_every_form_of_adjacency_gives_the_same_borders(tmp_path):
    labelled = pd.DataFrame(MATRIX, NAMES, NAMES).iloc[::-1]
    labelled.to_csv(tmp_path / "matrix.csv")
    BORDERS.to_csv(tmp_path / "edges.csv", index=False)
    BORDERS.to_csv(tmp_path / "bare.csv", index=False, header=False)
    (tmp_path / "map.geojson").write_text(json.dumps(OUTLINES))
    pairs = list(BORDERS.itertuples(index=False, name=None))
    for form in (BORDERS, pairs, MATRIX, MATRIX > 0, labelled, OUTLINES, *tmp_path.iterdir()):
        assert edges(form) == EDGES, form


def test_codes_in_the_population_table_link_names_to_borders():
    codes = {name: f"0100{i}" for i, name in enumerate(NAMES)}
    population = pd.DataFrame({"fips": codes.values(), "county": NAMES, "population": PEOPLE.values()})
    assert edges(BORDERS.map(lambda name: codes.get(name, "").lstrip("0")), population) == EDGES


def test_what_is_missing_is_named():
    with pytest.raises(bc.InputError, match=r"no region 'F'.*island"):
        edges(BORDERS.iloc[:-1])
    with pytest.raises(bc.InputError, match="no row for 'C'"):
        edges(BORDERS, {name: 1 for name in NAMES if name != "C"})
    with pytest.raises(bc.InputError, match="no positive population for C"):
        edges(BORDERS, PEOPLE | {"C": np.nan})
    with pytest.raises(bc.InputError, match="`population"):
        bc.field(CASES)
    with pytest.raises(bc.InputError, match="`adjacency`, or `independent"):
        bc.field(CASES, PEOPLE)
    with pytest.raises(bc.InputError, match="only 0 and 1"):
        edges(MATRIX * 3)


def test_europe():
    cases = bc.read_cases("europe")
    places = read_geography(cases, None, None, True)
    assert np.bincount(places.edges.ravel())[cases.regions.index("Germany")] == 9
    assert "Iceland" in places.notices[0]


@needs(US_COUNTY_CASES, US_COUNTY_OUTLINES)
def test_new_mexico_s_outlines_give_the_census_bureau_s_78_borders():
    cases = bc.read_cases("new-mexico")
    document = json.loads(fetch(US_COUNTY_OUTLINES).read_bytes())
    document["features"] = [each for each in document["features"] if each["id"].startswith("35")]
    listed = edges(None, None, cases)
    assert len(listed) == 78
    assert edges(document, None, cases) == listed
