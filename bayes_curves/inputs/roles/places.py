"""Which column names the region, and each row's region."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayes_curves.core.messages import InputError
from bayes_curves.core.names import fold, match, select_names, split_names
from bayes_curves.inputs.hints import Hints
from bayes_curves.inputs.roles import vocabulary
from bayes_curves.inputs.roles.evidence import Evidence, Place
from bayes_curves.inputs.series.totals import is_total

_MOST_BLANK = 0.2
_MOST_NAMESAKES = 1.5  # places per name; with more, two columns cross and neither lies within the other

Names = str | Sequence[str] | None
Region = tuple[str, ...]  # no column, or one, or one and the place that tells apart its namesakes


def find_region(
    evidence: Evidence, hints: Hints, columns: list[str], notices: list[str], *, one_per_case: bool
) -> Region:
    table = evidence.table
    kinds = {column: evidence.as_place(column) for column in columns}
    places = [column for column in columns if kinds[column] <= Place.CODE]
    if hints.region_column:
        return _with_parent(evidence, table.column(hints.region_column), places, one_per_case)
    if table.find(["admin2"]) and (jhu_county := table.find(["combinedkey"])):
        return (jhu_county,)
    if table.find(["provincestate"]) and (jhu_country := table.find(["countryregion"])):
        return (jhu_country,)  # most of its countries have no provinces
    column = _finest(evidence, places, kinds, notices) if places else _label(evidence, kinds, one_per_case)
    if column is None:
        return ()
    region = _with_parent(evidence, column, places, one_per_case)
    if one_per_case:
        return region
    _require_one_level(evidence, region, [each for each in places if kinds[each] == Place.NAME])
    return region if region[1:] else _code_of_namesakes(evidence, column, columns, notices) or region


def _finest(evidence: Evidence, places: list[str], kinds: dict[str, Place], notices: list[str]) -> str:
    usual = evidence.table.find(name for name in vocabulary.REGION_COLUMNS if name not in ("name", "code"))
    usual = usual if usual in places else None
    complete = [column for column in places if _is_complete(evidence, column, places)]
    complete = complete or [min(places, key=lambda column: evidence.blank(column).sum())]
    names = [column for column in complete if kinds[column] == Place.NAME or column == usual]
    ranked = sorted(names or complete, key=lambda column: -evidence.distinct(*_key(evidence, column)))
    key = _key(evidence, ranked[0])
    size = evidence.distinct(*key)
    if any(evidence.distinct(*key, other) > _MOST_NAMESAKES * size for other in ranked[1:]):
        if sum(fold(column) in vocabulary.REGION_COLUMNS for column in ranked) == 1 and usual in ranked:
            return usual
        raise _which(evidence, ranked)
    if key[1:]:
        best = ranked[0]
    else:
        best = _best_twin(evidence, [c for c in kinds if kinds[c] <= Place.LABEL], ranked[0])
    if coarser := [column for column in ranked if 1 < evidence.distinct(column) < size and column not in key]:
        notices.append(
            f"The regions are those of '{best}', the finest column of places "
            f"(--region-column picks a coarser one, such as '{coarser[0]}')."
        )
    return best


def _is_complete(evidence: Evidence, column: str, places: list[str]) -> bool:
    """Whether it names nearly every row, and no coarser place would vanish with the rest."""
    blank = evidence.blank(column)
    if not blank.any():
        return True
    coarser = (each for each in places if evidence.distinct(each) < evidence.distinct(column))
    for each in coarser:
        groups = evidence.groups(each)
        if not np.isin(groups[blank & ~evidence.blank(each)], groups[~blank]).all():
            return False
    return bool(blank.mean() <= _MOST_BLANK)


def _key(evidence: Evidence, column: str) -> tuple[str, ...]:
    """Many states have a Washington County, so a county always comes with its state."""
    state = evidence.table.find(["state", "provincestate"])
    if fold(column) in ("county", "admin2", "city") and state and evidence.distinct(state) > 1:
        return column, state
    return (column,)


def _best_twin(evidence: Evidence, columns: list[str], column: str) -> str:
    """A code and a name that go together are one choice: the one that is usual, or else the name."""
    twins = [each for each in columns if evidence.go_together(column, each)]
    by_fold = {fold(each): each for each in twins}
    if usual := next((by_fold[name] for name in vocabulary.REGION_COLUMNS if name in by_fold), None):
        return usual
    twins = [each for each in twins if vocabulary.is_place(each)] or twins
    return max(twins, key=lambda each: (not vocabulary.is_code(each), len(evidence.values(each)[0])))


def _label(evidence: Evidence, kinds: dict[str, Place], one_per_case: bool) -> str | None:
    """Where no column is called a place."""
    labels = [column for column, kind in kinds.items() if kind == Place.LABEL]
    if (usual := evidence.table.find(["name", "code"])) in labels and not one_per_case:
        return usual
    varied = [column for column in labels if evidence.distinct(column) > 1]
    if not varied:
        strata = [column for column, kind in kinds.items() if kind == Place.STRATUM]
        return next(iter(labels or (strata if len(strata) == 1 and not one_per_case else [])), None)
    found = list(dict.fromkeys(_best_twin(evidence, varied, column) for column in varied))
    keys = [column for column in found if evidence.distinct(*evidence.time, column) == evidence.rows]
    if len(keys) == 1 and evidence.time and not one_per_case:
        return keys[0]
    if found[1:]:
        raise _which(evidence, sorted(found, key=lambda column: column not in keys))
    return found[0]


def _which(evidence: Evidence, candidates: list[str]) -> InputError:
    table = evidence.table
    return InputError(
        f"{table.name}: which of {table.show(candidates)} names the region? Set --region-column."
    )


def _with_parent(evidence: Evidence, column: str, places: list[str], one_per_case: bool) -> Region:
    if (key := _key(evidence, column))[1:] or one_per_case:
        return key
    size = evidence.distinct(column)
    parents = [
        each
        for each in places
        if each != column
        and evidence.distinct(each) <= size < evidence.distinct(column, each) <= _MOST_NAMESAKES * size
        and evidence.splits(each, *evidence.time, column)
    ]
    return (column, min(parents, key=evidence.is_numeric)) if parents else (column,)


def _code_of_namesakes(evidence: Evidence, name: str, columns: list[str], notices: list[str]) -> Region:
    """Two places of one name must not be summed."""
    size = evidence.distinct(name)
    for code in filter(vocabulary.is_code, columns):
        is_finer = size < evidence.distinct(code) == evidence.distinct(code, name) <= _MOST_NAMESAKES * size
        if is_finer and evidence.splits(code, *evidence.time, name) and not evidence.blank(code).any():
            notices.append(
                f"Some names in '{name}' stand for two places, so the regions are the codes in '{code}' "
                "(--region-column overrules this)."
            )
            return (code,)
    return ()


def _require_one_level(evidence: Evidence, region: Region, places: list[str]) -> None:
    """A row for a whole region beside rows for its parts would count cases twice."""
    for finer in (each for each in places if each not in region):
        blank = evidence.blank(finer)
        if not blank.any() or blank.all():
            continue
        cells = evidence.groups(*evidence.time, *region)
        if np.isin(cells[blank], cells[~blank]).any():
            raise InputError(
                f"{evidence.table.name} mixes levels: some rows of a region in '{region[0]}' name a part of it "
                f"in {evidence.table.show([finer])}, and some do not. Set --region-column to the level that you want, "
                f"and keep its rows with --where, such as '{finer}={evidence.table.cells[finer][blank].iloc[0]}' "
                "for those that name no part."
            )


def row_regions(evidence: Evidence, region: Region, labels: list[str]) -> tuple[pd.Series, dict[str, str]]:
    """Each row's region, and the names that codes stand for."""
    table = evidence.table
    cells = table.cells
    if not region:
        return pd.Series("cases", index=cells.index, dtype=object, name="region"), {}
    groups = evidence.groups(*region)
    first = cells.iloc[np.flatnonzero(np.diff(np.maximum.accumulate(groups), prepend=-1))]
    known = first[region[0]]
    if (known == "").all():
        raise InputError(
            f"{table.name}: column '{region[0]}' is empty; name the regions, or set --region-column."
        )
    if region[1:]:
        shared = known.duplicated(keep=False) | (_key(evidence, region[0]) == region)
        known = known.mask(shared & (known != ""), known + ", " + first[region[1]])
    regions = pd.Series(known.to_numpy()[groups], cells.index, dtype=object, name="region")
    if (known == "").any():  # a row of totals may carry its label in the first column
        regions = regions.mask((regions == "") & is_total(cells.iloc[:, 0]), cells.iloc[:, 0])
    names: dict[str, str] = {}
    if all(re.fullmatch(r"[A-Z\d_.-]{0,10}", each) for each in known):
        for label in (each for each in labels if re.search("name|label|^nom|^lib", fold(each))):
            if evidence.go_together(region[0], label) and not evidence.is_numeric(label):
                names = {code: name for code, name in zip(known, first[label], strict=True) if name}
    return regions, names


def named(names: Names, known: list[str]) -> list[str]:
    """Those of `known` that the user has named. Other names are passed over."""
    asked = split_names(names, known) if isinstance(names, str) else [str(name) for name in names or ()]
    return [known[i] for i in match(asked, known) if i is not None]


def without(
    exclude: Names, known: list[str], names: dict[str, str], where: str, *, strict: bool
) -> list[str]:
    """The known regions that --exclude leaves. Unless `strict`, it may name some that are not there (yet)."""
    asked = exclude if strict else named(exclude, [*known, *names.values()])
    unwanted = set(select_names(asked, known, names, where)) if asked else set()
    if not (kept := [region for region in known if region not in unwanted]):
        raise InputError(f"--exclude leaves no region of {where}: name fewer.")
    return kept
