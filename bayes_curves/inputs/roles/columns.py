"""Which columns hold the counts. One is taken only if no other is as plausible; otherwise the user is asked."""

import re
from dataclasses import dataclass
from itertools import permutations

from bayes_curves.core.messages import listing
from bayes_curves.core.names import fold
from bayes_curves.inputs.hints import Hints, Unclear
from bayes_curves.inputs.numbers import has_fractions
from bayes_curves.inputs.roles import vocabulary
from bayes_curves.inputs.roles.evidence import Count, Evidence, Place
from bayes_curves.inputs.roles.places import Names, Region, find_region, named
from bayes_curves.inputs.series.totals import is_total_name

_FEW = 8  # columns, of which every pair is compared


@dataclass(frozen=True)
class Roles:
    region: Region
    values: dict[str, str]  # by column: its region, or "" in a long table. Empty for a line list
    labels: list[str]  # the other columns


def find_roles(
    evidence: Evidence, hints: Hints, others: list[str], wanted: Names, notices: list[str]
) -> Roles:
    """`others` are the columns that do not tell the time, and `wanted` the regions that the user asked for."""
    table = evidence.table
    has_region = hints.region_column or table.find(vocabulary.REGION_COLUMNS)
    has_times_once = not has_region and evidence.distinct(*evidence.time) > 0.9 * evidence.rows
    if has_times_once and not hints.line_list and (across := _measures_across(others, hints, notices)):
        return Roles((), across, [])
    value = table.column(hints.value_column) if hints.value_column else None
    usual = value or table.find([*vocabulary.CASE_COLUMNS, *vocabulary.VALUE_COLUMNS])
    numeric = [column for column in others if column == usual or evidence.is_numeric(column)]
    if hints.line_list or (not usual and _is_line_list(evidence, others, numeric)):
        region = find_region(evidence, hints, others, notices, one_per_case=True)
        return Roles(region, {}, [c for c in others if c not in region])
    region = find_region(evidence, hints, [c for c in others if c != usual], notices, one_per_case=False)
    if not has_region:
        region = _numbered_region(evidence, [c for c in numeric if c != usual], bool(usual), region) or region
    if not value:
        place = region[0] if region else None
        numeric = [column for column in numeric if column != place]
        may_be_wide = not usual and not _is_long(evidence, place, named(wanted, numeric))
        if may_be_wide and (members := _regions_across(evidence, numeric, hints, wanted, notices)):
            return Roles((), {c: c for c in members}, [c for c in others if c not in numeric])
        value = _count_column(evidence, numeric, usual, place)
        rivals = (c for c in numeric if c != value and evidence.as_count(c, place) < Count.NEVER)
        if value and not vocabulary.is_plain_cases(value) and any(rivals):
            notices.append(f"Column '{value}' was read as the cases (--value-column picks another).")
    return Roles(region, {value: ""} if value else {}, [c for c in others if c not in (value, *region)])


def _is_long(evidence: Evidence, place: str | None, asked: list[str]) -> bool:
    """A column that is called a place makes the table a long one, unless the user `asked` for columns as regions."""
    if place is None:
        return False
    return evidence.distinct(place) > 1 or (evidence.as_place(place) <= Place.CODE and not asked)


def _is_line_list(evidence: Evidence, others: list[str], numeric: list[str]) -> bool:
    """Whether the rows are numbered as cases, or no column is even called like a count."""
    for column in filter(vocabulary.is_case_identifier, others):
        is_serial = evidence.distinct(column) == evidence.rows > evidence.distinct(*evidence.time)
        if vocabulary.is_code(column) or (is_serial and evidence.rows_like_cases(None)):
            return True
    return all(map(evidence.is_label, numeric))


def _numbered_region(evidence: Evidence, numeric: list[str], has_value: bool, found: Region) -> Region:
    """A column of numbers that comes again at each time, where no other column could be the region."""
    if found and evidence.as_place(found[0]) != Place.STRATUM:
        return ()
    may_be_cases = not has_value and (not numeric[1:] or evidence.rows_like_cases(None))
    if may_be_cases or evidence.distinct(*evidence.time) == evidence.rows:
        return ()
    for column in numeric:
        is_other = evidence.by_name(column) != Count.UNKNOWN or vocabulary.is_description(column)
        if (
            not is_other
            and evidence.repeats_like_a_code(column)
            and evidence.splits(column, *evidence.time, *found)
        ):
            return (column,)
    return ()


def _count_column(evidence: Evidence, numeric: list[str], usual: str | None, place: str | None) -> str | None:
    """None if no column could hold counts."""
    if usual and (len(numeric) == 1 or _is_plainly_cases(evidence, usual, numeric, place)):
        return usual
    kinds = _kinds(evidence, numeric, usual, place)
    ranked = {c: kinds[c] for c in sorted(numeric, key=kinds.__getitem__) if kinds[c] < Count.NEVER}
    if not ranked:  # a constant that is called like a measure, and has no rival, is no code
        is_called = len(numeric) == 1 and evidence.by_name(numeric[0]) != Count.UNKNOWN
        is_count = is_called and not (evidence.is_label(numeric[0]) or evidence.rows_like_cases(place))
        return numeric[0] if is_count else None
    return _best_named(evidence, ranked, usual, place) or _unrivalled(evidence, ranked, numeric, place)


def _is_plainly_cases(evidence: Evidence, usual: str, numeric: list[str], place: str | None) -> bool:
    sources = (c for c in numeric if c != usual and evidence.by_name(c) <= Count.UNKNOWN)
    return fold(usual) in vocabulary.CASE_COLUMNS and not any(
        evidence.rolls(usual, c, place) for c in sources
    )


def _kinds(evidence: Evidence, numeric: list[str], usual: str | None, place: str | None) -> dict[str, Count]:
    """The likeliest columns are also tried as rolling sums of the others."""
    kinds = {column: evidence.as_count(column, place) for column in numeric}
    if usual:
        kinds[usual] = min(kinds[usual], Count.AMOUNT)
    whole = [column for column in numeric if kinds[column] <= Count.UNKNOWN]
    best = min(kinds.values(), default=Count.NEVER)
    for column in [c for c in whole if kinds[c] == best or c == usual][:4]:
        if any(evidence.rolls(column, source, place) for source in whole if source != column):
            kinds[column] = Count.ROLLING
    return kinds


def _best_named(
    evidence: Evidence, ranked: dict[str, Count], usual: str | None, place: str | None
) -> str | None:
    """The one column of all cases, new cases beside their running total, or an amount with the usual name."""
    cases = [column for column, kind in ranked.items() if kind == Count.CASES]
    if len(cases) == 2:
        return next((new for total, new in permutations(cases) if evidence.adds_up(total, new, place)), None)
    if cases:
        return None if cases[1:] else cases[0]
    is_best = usual in ranked and ranked[usual] == min(ranked.values()) == Count.AMOUNT
    is_alone = sum(kind <= Count.UNKNOWN for kind in ranked.values()) == 1
    return usual if is_best and (fold(usual) != "incidence" or is_alone) else None


def _unrivalled(evidence: Evidence, ranked: dict[str, Count], numeric: list[str], place: str | None) -> str:
    """The best column, if no other reading is plausible. Otherwise the user is asked."""
    first, *rest = ranked
    best = ranked[first]
    rivals = [column for column in rest if ranked[column] <= Count.UNKNOWN]
    may_be_line_list = best not in (Count.CASES, Count.AMOUNT) and evidence.rows_like_cases(place)
    # The deaths are no stand-in for a column of cases that happens to be constant.
    passed_over = best > Count.UNKNOWN and any(
        c not in ranked and evidence.by_name(c) <= Count.AMOUNT and not evidence.is_label(c) for c in numeric
    )
    if not (may_be_line_list or passed_over) and (not rest or (best == Count.SOME_CASES and not rivals)):
        return first
    shown = evidence.table.show(list(ranked))
    question = (
        f"which of {shown} holds the cases? Set" if rest else f"does {shown} hold the cases? If so, set"
    )
    other_cure = ""
    if may_be_line_list:
        other_cure = "; if each row is one case, set --line-list"
    elif rivals and evidence.distinct(*evidence.time) == evidence.rows:
        other_cure = "; if columns are regions, name them with --regions"
    # Beside a rate, a total may be its denominator.
    is_alone = vocabulary.is_bare_amount(first) and not rivals and Count.RATE not in ranked.values()
    text = f"{evidence.table.name}: {question} --value-column{other_cure}."
    raise Unclear(text, "value_column", [first] if is_alone else [])


def _regions_across(
    evidence: Evidence, numeric: list[str], hints: Hints, wanted: Names, notices: list[str]
) -> list[str]:
    """Columns are regions only if they are alike: none is called a measure, and all or none have fractions."""
    excluded = named(hints.exclude, numeric)
    asked = named(wanted, numeric)
    members = [column for column in numeric if column in (*excluded, *asked) or not evidence.is_label(column)]
    if not members[1:]:
        return []
    judged = [column for column in members if column not in excluded and not is_total_name(column)]
    varied = [column for column in judged if evidence.distinct(column) > 2]
    are_alike = len({has_fractions(evidence.values(column)) for column in varied}) < 2
    if not (_are_named_like_places(evidence, judged) and are_alike) or _are_variables(evidence, judged):
        return asked
    if evidence.rows_like_cases(None) and not asked:
        return []
    notices.append(f"Each column was read as a region: {listing(judged)} (--value-column picks one).")
    if labels := [column for column in numeric if column not in members]:
        notices.append(
            f"Left out as codes, or as following the date: {listing(labels)} (--regions overrules this)."
        )
    return members


def _are_named_like_places(evidence: Evidence, columns: list[str]) -> bool:
    """None is called a measure, but for a few towns; or all are called like cases of somewhere."""
    odd = [column for column in columns if evidence.by_name(column) != Count.UNKNOWN]
    if len(odd) <= len(columns) / 10 and all(map(_could_be_a_town, odd)):
        return True
    return all(evidence.by_name(column) == Count.SOME_CASES for column in columns) and not any(
        vocabulary.is_plain_cases(column) or vocabulary.has_qualifier(column) for column in columns
    )


def _are_variables(evidence: Evidence, columns: list[str]) -> bool:
    """In any language: most are named as programs name things, or one is the running total of another."""
    snake_case = [column for column in columns if column.islower() and re.search(r"[a-z]_[a-z]", column)]
    if 2 * len(snake_case) > len(columns):
        return True
    return len(columns) <= _FEW and any(evidence.adds_up(*pair, None) for pair in permutations(columns, 2))


def _could_be_a_town(name: str) -> bool:
    """Like Test Valley: a proper name, one word of which means nothing to the reader."""
    return (
        name.istitle()
        and " " in name
        and _could_be_a_place(name.split()[-1])
        and not vocabulary.is_like_cases(name)
    )


def _measures_across(columns: list[str], hints: Hints, notices: list[str]) -> dict[str, str]:
    """Columns like Cases_Otero and Deaths_Otero: those of one measure, with their regions."""
    for pattern in (
        r"(?P<measure>[^\W_]+)[\W_]+(?P<region>.+)",
        r"(?P<region>.+?)[\W_]+(?P<measure>[^\W_]+)",
    ):
        found: dict[str, dict[str, str]] = {}
        for split in filter(None, (re.fullmatch(pattern, column) for column in columns)):
            if vocabulary.is_measure(split["measure"]) and _could_be_a_place(split["region"]):
                found.setdefault(split["measure"], {})[split.string] = split["region"]
        if hints.value_column:
            chosen = [measure for measure in found if fold(measure) == fold(hints.value_column)]
        elif any(vocabulary.is_plain_cases(column) and "total" not in fold(column) for column in columns):
            return {}
        else:
            chosen = list(filter(vocabulary.is_like_cases, found))
        if not chosen:
            continue
        regions = set(found[chosen[0]].values())
        rest = [each for each in found if each != chosen[0] and regions & set(found[each].values())]
        if rest and (len(regions) > 1 or not any(map(vocabulary.is_plain_cases, columns))):
            notices.append(
                f"The columns of {chosen[0]} were read, one per region; --value-column picks {listing(rest)}."
            )
            return found[chosen[0]]
    return {}


def _could_be_a_place(name: str) -> bool:
    tests = (vocabulary.has_qualifier, vocabulary.is_rolling, vocabulary.is_rate, vocabulary.is_measure)
    return not any(test(name) for test in tests)
