"""The answers to questions that were asked with a fit, such as for the reproduction number. A result keeps them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bayes_curves.core.compat import Result, groups, to_result

_PREFIX = "asked_"


def with_answer(
    result: Result, questions: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], text: str
) -> Result:
    flags = " ".join(f"--{name.replace('_', '-')} {_as_typed(value)}" for name, value in questions.items())
    kept = {
        _PREFIX + name: table.to_xarray().assign_attrs(
            flags=flags, text=text, index=" ".join(table.index.names)
        )
        for name, table in tables.items()
    }
    return to_result(groups(result) | kept)


def _as_typed(value: float | list[float]) -> str:
    return ",".join(f"{each:g}" for each in (value if isinstance(value, list) else [value]))


def asked_tables(result: Result) -> dict[str, pd.DataFrame]:
    return {
        name.removeprefix(_PREFIX): data.to_dataframe(data.attrs["index"].split())
        for name, data in groups(result).items()
        if name.startswith(_PREFIX)
    }


def asked_text(result: Result) -> str:
    """The answer in words, with the flags that it rests on."""
    for name, data in groups(result).items():
        if name.startswith(_PREFIX):
            return f"{data.attrs['text']}\nAsked with {data.attrs['flags']}."
    return ""
