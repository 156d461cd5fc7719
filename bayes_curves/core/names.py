"""Matching names of regions and columns that people spell in different ways."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from bayes_curves.core.messages import InputError, listing


def fold(name: object) -> str:
    """Drop case, accents, spaces and punctuation: 'Doña Ana' and 'dona_ana' fold alike."""
    letters = unicodedata.normalize("NFKD", str(name)).casefold()
    return "".join(letter for letter in letters if letter.isalnum()) or letters


def _key(name: str) -> str:
    # Spreadsheets turn the code 01001 into 1001 or 1001.0.
    code = re.fullmatch(r"0*(\d+)(\.0)?", name)
    return code[1] if code else fold(name)


def match(wanted: Iterable[str], known: Sequence[str]) -> list[int | None]:
    """Give each name's position in `known`: exact if possible, else the one name that folds alike."""
    exact = {name: i for i, name in enumerate(known)}
    alike = defaultdict(list)
    for name, i in exact.items():
        alike[_key(name)].append(i)

    def find(name: str) -> int | None:
        candidates = alike.get(_key(name), [])
        return exact.get(name, candidates[0] if len(candidates) == 1 else None)

    return [find(name) for name in wanted]


def suggestion(name: str, known: Iterable[str]) -> str:
    """Say which known name is nearest, or else which names there are."""
    by_fold = {fold(other): other for other in known}
    nearest = difflib.get_close_matches(fold(name), by_fold, n=1, cutoff=0.45)
    if nearest:
        return f"the nearest name is '{by_fold[nearest[0]]}'"
    return f"it has {listing(by_fold.values())}" if by_fold else "no name is left over"


def locate(wanted: Sequence[str], known: Sequence[str], where: str, what: str = "region") -> list[int]:
    """Like `match`, but a name that is not found is an error."""
    found = match(wanted, known)
    absent = [name for name, i in zip(wanted, found, strict=True) if i is None]
    if absent:
        taken = set(found)
        spare = [name for i, name in enumerate(known) if i not in taken]
        others = f" (nor {listing(absent[1:])})" if absent[1:] else ""
        raise InputError(f"{where} has no {what} '{absent[0]}'{others}; {suggestion(absent[0], spare)}.")
    return [i for i in found if i is not None]


def split_names(text: str, known: Sequence[str]) -> list[str]:
    """Split at commas, except those inside a known name such as 'Korea, South'."""
    pieces = [piece.strip().strip('"') for piece in text.split(",") if piece.strip()]
    folded = {fold(name) for name in known if "," in name}
    names = []
    while pieces:
        length = next((n for n in (3, 2) if fold("".join(pieces[:n])) in folded), 1)
        names.append(", ".join(pieces[:length]))
        del pieces[:length]
    return names


def words(name: str) -> str:
    """A column's name as lower-case words: 'weekEnd_date' gives 'week end date'."""
    plain = unicodedata.normalize("NFKD", re.sub("(?<=[a-z])(?=[A-Z])", " ", name)).casefold()
    return " ".join(
        re.findall(r"[^\W_]+|%", "".join(each for each in plain if not unicodedata.combining(each)))
    )


def select_names(
    wanted: str | Sequence[str] | None, known: Sequence[str], names: Mapping[str, str], where: str
) -> list[str]:
    """The known regions that --regions asks for, by themselves or by the `names` that they stand for."""
    if wanted is None or (isinstance(wanted, str) and wanted == "all"):
        return list(known)
    named = {names[region]: region for region in known if region in names}
    either = [*known, *(name for name in named if name not in known)]
    texts = split_names(wanted, either) if isinstance(wanted, str) else [str(name) for name in wanted]
    if not texts:
        raise InputError("--regions names no region: list at least one, or leave it out.")
    found = (either[i] if i < len(known) else named[either[i]] for i in locate(texts, either, where))
    return list(dict.fromkeys(found))
