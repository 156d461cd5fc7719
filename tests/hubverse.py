"""The hubverse's checks of a submission, written from the list that its package hubValidations documents.

Each comment names the check. Nothing here comes from bayes_curves, so that it cannot share a mistake.
"""

import json
import re

import jsonschema
import numpy as np
import pandas as pd
import pytest

OUTPUT = ["output_type", "output_type_id", "value"]


def listed(entry):
    return [str(each) for each in (*(entry.get("required") or ()), *(entry.get("optional") or ()))]


def validate(hub, path):
    """Gives the file's table, as text but for its values."""
    # file_name, file_location, file_n
    name = re.fullmatch(r"(\d{4}-\d\d-\d\d)-([A-Za-z0-9_]+-[A-Za-z0-9_]+)\.csv", path.name)
    assert name
    date, model = name.groups()
    assert path.parts[-3:-1] == ("model-output", model)
    assert list(path.parent.glob(f"{date}-*")) == [path]
    # round_id_valid
    (block,) = [
        each
        for each in json.loads((hub / "hub-config" / "tasks.json").read_text())["rounds"]
        if any(date in listed(task["task_ids"][each["round_id"]]) for task in each["model_tasks"])
    ]
    table = pd.read_csv(path, dtype=str, keep_default_na=False).astype({"value": float})
    ids = list(block["model_tasks"][0]["task_ids"])
    assert set(table) == {*ids, *OUTPUT}  # colnames
    assert set(table[block["round_id"]]) == {date}  # unique_round_id, match_round_id
    assert not table.duplicated([*ids, *OUTPUT[:2]]).any()  # rows_unique
    owners = np.zeros(len(table), int)
    sample_ids = []
    for task in block["model_tasks"]:
        own = table["output_type"].isin(list(task["output_type"]))
        for column, entry in task["task_ids"].items():
            own &= table[column].isin(listed(entry) or [""])
        owners += own.to_numpy()
        if own.any():
            _validate_task(table[own], task, ids)
            sample_ids += list(table["output_type_id"][own & (table["output_type"] == "sample")].unique())
    assert (owners == 1).all()  # valid_vals
    assert len(sample_ids) == len(set(sample_ids))  # spl_mt_unique
    if block["round_id"] == "reference_date":  # opt_check_tbl_horizon_timediff
        dated = table[table["horizon"] != ""]
        days = (pd.to_datetime(dated["target_end_date"]) - pd.Timestamp(date)).dt.days
        assert (days == 7 * dated["horizon"].astype(int)).all()
    if (schema := hub / "hub-config" / "model-metadata-schema.json").exists():
        _validate_metadata(path.parents[2] / "model-metadata" / f"{model}.yml", schema)
    return table


def _validate_task(table, task, ids):
    for column, entry in task["task_ids"].items():  # req_vals
        assert set(map(str, entry.get("required") or ())) <= set(table[column])
    for kind, rules in task["output_type"].items():
        rows = table[table["output_type"] == kind]
        if rules.get("is_required"):  # req_vals
            assert len(rows.drop_duplicates(ids)) == len(table.drop_duplicates(ids))
        if rows.empty:
            continue
        limits = rules["value"]  # value_col_valid
        assert rows["value"].between(limits.get("minimum", -np.inf), limits.get("maximum", np.inf)).all()
        assert limits["type"] != "integer" or not (rows["value"] % 1).any()
        if kind == "sample":
            _validate_samples(rows, rules["output_type_id_params"], ids)
            continue
        wanted = listed(rules["output_type_id"]) or [""]
        for _, one in rows.groupby(ids):
            assert sorted(one["output_type_id"]) == sorted(wanted)  # valid_vals, req_vals
            if kind == "quantile":  # value_col_non_desc
                assert one.set_index("output_type_id")["value"][wanted].is_monotonic_increasing
            if kind == "pmf":  # value_col_sum1
                assert abs(one["value"].sum() - 1) < 1e-9


def _validate_samples(rows, rules, ids):
    together = rules["compound_taskid_set"]
    assert rows["output_type_id"].str.len().max() <= rules["max_length"]
    by_sample = rows.groupby("output_type_id")
    assert (by_sample[together].nunique() == 1).all(axis=None)  # spl_compound_taskid_set
    others = [column for column in ids if column not in together]
    assert (by_sample.size() == len(rows.drop_duplicates(others))).all()  # spl_non_compound_tid
    counts = rows.groupby(together)["output_type_id"].nunique()  # spl_n
    assert counts.between(rules["min_samples_per_task"], rules["max_samples_per_task"]).all()


def _validate_metadata(path, schema):
    """metadata_exists, metadata_matches_schema and metadata_file_name."""
    metadata = pytest.importorskip("yaml").safe_load(path.read_text())
    for error in jsonschema.Draft202012Validator(json.loads(schema.read_text())).iter_errors(metadata):
        assert error.instance is None  # left for a person to fill in
    assert path.stem == f"{metadata['team_abbr']}-{metadata['model_abbr']}"
