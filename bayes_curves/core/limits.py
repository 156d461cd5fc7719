"""Sizes past which input is refused before anything is allocated."""

from bayes_curves.core.messages import InputError

FILE_BYTES = 1_000_000_000
REGIONS = 20_000
DAYS = 15_000
REGION_DAYS = 20_000_000
COVARIATES = 1_000
HORIZON = 3_650
RESULT_BYTES = 4_000_000_000


def require_within(amount: float, limit: int, what: str, remedy: str) -> None:
    if amount > limit:
        raise InputError(f"{amount:,.0f} {what} is over the limit of {limit:,}: {remedy}.")
