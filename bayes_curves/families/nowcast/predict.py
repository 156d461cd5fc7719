"""The nowcast: the fitted delays, carried on until each date is complete."""

import numpy as np
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.families.nowcast.constants import Constants
from bayes_curves.late.constants import Constants as LateConstants
from bayes_curves.late.finals import Departures, coming_blocks, draw_finals, window
from bayes_curves.late.pattern import Pattern
from bayes_curves.late.triangle import Ages
from bayes_curves.results.record import constants_of, record_of
from bayes_curves.results.tables import thinned


def ages_of(result: Result) -> Ages:
    constant = group(result, "constant_data")
    record = record_of(result)
    return Ages(
        constant["reference"].to_index(), record.period, record.options["lag"], constant.sizes["age"] - 1
    )


def pattern_of(result: Result) -> Pattern:
    constant = group(result, "constant_data")
    return Pattern(constant["usual_log_odds"].to_numpy(), constant["usual_removed"].to_numpy())


def reported_of(result: Result) -> xr.DataArray:
    constant = group(result, "constant_data")
    return constant["so_far"].where(constant["is_known"] > 0).rename(reference="date")


def flat(values: xr.DataArray) -> np.ndarray:
    """With one axis for chain and draw."""
    return values.to_numpy().reshape(-1, *values.shape[2:])


def common_pace(posterior: xr.Dataset, c: Constants) -> np.ndarray:
    """By draw and block."""
    common = flat(posterior["common_change"]).copy()
    for block in range(1, common.shape[1]):
        common[:, block] += c.common_kept * common[:, block - 1]
    return common


def from_middle(groups: int) -> np.ndarray:
    """Each group of delays' distance from the middle one."""
    return np.arange(groups) - (groups - 1) / 2


def cell_sizes(posterior: xr.Dataset) -> np.ndarray:
    """By draw, region and group of delays."""
    by_group = np.exp(
        flat(posterior["precision_slope"])[:, None] * from_middle(posterior.sizes["delay_group"])
    )
    return flat(posterior["precision"])[:, :, None] * by_group[:, None]


def _departures(posterior: xr.Dataset, blocks: int, rng: np.random.Generator, c: Constants) -> Departures:
    past_changes = flat(posterior["common_change"])
    draws, past_blocks = past_changes.shape
    common = common_pace(posterior, c)[:, -1]
    pace = flat(posterior["pace"])[:, :, -1]
    pace_sd = flat(posterior["pace_sd"])[:, None]
    paces = []
    for _ in range(blocks):
        # The common pace changes as much as it has done, which may be more or less than its prior says.
        change = past_changes[np.arange(draws), rng.integers(past_blocks, size=draws)]
        common = c.common_kept * common + rng.choice([-1, 1], draws) * change
        pace = c.pace_kept * pace + pace_sd * rng.standard_normal(pace.shape)
        paces.append(pace + common[:, None])
    expected = np.stack(paces, axis=2)[..., None] + flat(posterior["profile"])[:, :, None]
    # A few weeks show less drift than the next weeks bring.
    expected += c.unseen_pace_sd * rng.standard_normal((*pace.shape, 1, 1))
    expected += c.unseen_profile_sd * rng.standard_normal((*pace.shape, 1, expected.shape[-1]))
    size = np.broadcast_to(cell_sizes(posterior)[:, :, None], expected.shape)
    added, removed = np.log(rng.gamma(size, 1 / size, (2, *size.shape)).clip(min=1e-12))
    return Departures((expected + added).swapaxes(0, 1), removed.swapaxes(0, 1))


def predict(result: Result, horizon: int, rng: np.random.Generator) -> xr.Dataset:
    """The dates that may still change, whatever the horizon. A daily table's `weekly` is the seven days to a date."""
    ages = ages_of(result)
    late_constants = constants_of(result, LateConstants)
    reported = reported_of(result)
    posterior = thinned(result, reported[:, window(ages, late_constants)].size)
    departures = _departures(posterior, coming_blocks(ages), rng, constants_of(result, Constants))
    finals = draw_finals(ages, reported.to_numpy(), pattern_of(result), departures, rng, late_constants)
    coords = [posterior["chain"], posterior["draw"], reported["region"], reported["date"][-finals.shape[2] :]]
    counts = xr.DataArray(finals.reshape(*map(len, coords)), coords)
    is_open = ages.is_open[-finals.shape[2] :]
    if ages.period:
        return xr.Dataset({f"{ages.period}ly": counts[..., is_open]})
    totals = counts.cumsum("date")
    weekly = totals - totals.shift(date=7, fill_value=0)
    return xr.Dataset({"daily": counts[..., is_open], "weekly": weekly[..., is_open]})
