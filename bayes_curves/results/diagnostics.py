"""R-hat and effective sample sizes (Vehtari et al. 2021), and the verdict on a fit.

These equal ArviZ's, as a test shows. They are computed for all quantities at once because a run
that extends itself needs them again and again, and ArviZ's loop would cost more than the sampling.
"""

import hashlib
import itertools
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy import fft, special

from bayes_curves.core.html import summary_html
from bayes_curves.core.messages import listing

MAX_RHAT = 1.01
MIN_ESS = 400
_MAX_DIVERGENT_SHARE = 0.005
_CHUNK_NUMBERS = 100_000
_REMEMBERED_CHUNKS = 2_000


@dataclass(frozen=True)
class Convergence:
    """Whether a fit can be trusted as a computation. It says nothing of whether the model suits the data."""

    converged: bool
    message: str
    max_rhat: float
    min_ess_bulk: float
    min_ess_tail: float
    complete: bool = True

    def _repr_html_(self) -> str:
        return summary_html("✓ Converged" if self.converged else "✗ Not converged", notes=[self.message])


def quantities(variable: xr.DataArray) -> tuple[list[str], np.ndarray]:
    """A variable's scalars: their names, as in `az.summary`, and their draws (quantity, chain, draw)."""
    dims = [dim for dim in variable.dims if dim not in ("chain", "draw")]
    cells = itertools.product(*(variable[dim].to_index().astype(str) for dim in dims))
    names = [f"{variable.name}[{', '.join(cell)}]" if dims else str(variable.name) for cell in cells]
    values = variable.transpose(*dims, "chain", "draw").to_numpy()
    return names, values.reshape(len(names), *values.shape[-2:])


def diagnose(posterior: xr.Dataset, cores: int = 1) -> pd.DataFrame:
    """A row per quantity: ess_bulk, ess_tail, r_hat. NaN for a quantity that is the same in every draw."""
    names = []
    chunks = []
    for variable in posterior.data_vars.values():
        labels, values = quantities(variable)
        names += labels
        chunks += _chunks(values)
    with ThreadPoolExecutor(cores) as pool:  # sorts and transforms release the GIL
        table = np.concatenate(list(pool.map(diagnose_array, chunks)))
    return pd.DataFrame(table, pd.Index(names, name="quantity"), ["ess_bulk", "ess_tail", "r_hat"])


def _remembered(compute: Callable[[np.ndarray], np.ndarray]) -> Callable[[np.ndarray], np.ndarray]:
    """The run, the verdict, the summary and the report all ask about the same draws; hashing them is far quicker."""
    known: dict[tuple[object, ...], np.ndarray] = {}

    def remembered(values: np.ndarray) -> np.ndarray:
        values = np.ascontiguousarray(values, dtype=np.float64)
        key = (values.shape, hashlib.sha256(values.data).digest())
        if (found := known.get(key)) is None:
            if len(known) > _REMEMBERED_CHUNKS:
                known.clear()
            found = known[key] = compute(values)
        return found.copy()

    return remembered


@_remembered
def _mcse(values: np.ndarray) -> np.ndarray:
    return values.std(axis=(1, 2), ddof=1) / np.sqrt(_ess(_split(values)))


def mcse_mean(values: np.ndarray) -> np.ndarray:
    """The Monte Carlo standard error of each quantity's mean (quantity, chain, draw)."""
    return np.concatenate([_mcse(chunk) for chunk in _chunks(values)])


def _chunks(values: np.ndarray) -> list[np.ndarray]:
    return np.array_split(values, min(len(values), 1 + values.size // _CHUNK_NUMBERS))


@_remembered
def diagnose_array(values: np.ndarray) -> np.ndarray:
    halves = _split(values)
    flat = halves.reshape(len(values), -1)
    size = flat.shape[1]
    starts = np.arange(0, flat.size, size)[:, None]
    with np.errstate(all="ignore"):
        order = np.argsort(flat, axis=1) + starts
        ordered = flat.take(order)
        distance = np.abs(ordered - ordered[:, [size // 2 - 1, size // 2]].mean(axis=1, keepdims=True))
        # The distances fall and then rise, so this sort only merges two runs.
        merged = np.argsort(distance, axis=1, kind="stable") + starts
        scores = _normal_scores(ordered, order).reshape(halves.shape)
        folded = _normal_scores(distance.take(merged), order.take(merged)).reshape(halves.shape)
        whole = ordered if values.size == flat.size else np.sort(values.reshape(len(values), -1))
        low, high = sorted_quantiles(whole, [0.05, 0.95]).T[..., None, None]
        tail = np.fmin(_ess(1.0 * (halves <= low)), _ess(1.0 * (halves <= high)))
        table = np.column_stack([_ess(scores), tail, np.fmax(_rhat(scores), _rhat(folded))])
        table[whole[:, 0] == whole[:, -1]] = np.nan
    table[~np.isfinite(whole[:, [0, -1]]).all(axis=1)] = (0, 0, np.inf)
    return table


def sorted_quantiles(ordered: np.ndarray, levels: Sequence[float] | np.ndarray) -> np.ndarray:
    """Of values that are sorted along their last axis. One sort is several times quicker than NumPy's partitions."""
    place = np.asarray(levels) * (ordered.shape[-1] - 1)
    below = ordered[..., np.floor(place).astype(int)]
    above = ordered[..., np.ceil(place).astype(int)]
    with np.errstate(invalid="ignore"):
        cuts = np.where(above > below, below + (above - below) * (place % 1), below)
    cuts[np.isnan(ordered[..., -1])] = np.nan
    return cuts


def _split(values: np.ndarray) -> np.ndarray:
    half = values.shape[2] // 2
    return np.concatenate([values[:, :, :half], values[:, :, -half:]], axis=1)


def _normal_scores(ordered: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Of rows of sorted values, put at their `places` in one flat array."""
    size = ordered.shape[1]
    fresh = np.ones(ordered.shape, dtype=bool)
    fresh[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    # Tied values share the mean of their first and last positions.
    first = np.flatnonzero(fresh)
    count = np.diff(first, append=fresh.size)
    by_twice_position = special.ndtri((np.arange(2 * size) / 2 + 5 / 8) / (size + 1 / 4))
    scores = np.empty(fresh.size)
    scores[places.ravel()] = by_twice_position[2 * (first % size) + count - 1].repeat(count)
    return scores


def _rhat(values: np.ndarray) -> np.ndarray:
    n = values.shape[2]
    within = values.var(axis=2, ddof=1).mean(axis=1)
    return np.sqrt(values.mean(axis=2).var(axis=1, ddof=1) / within + (n - 1) / n)


def _ess(values: np.ndarray) -> np.ndarray:
    _, chains, n = values.shape
    means = values.mean(axis=2, keepdims=True)
    length = fft.next_fast_len(2 * n, real=True)
    spectrum = fft.rfft(values - means, length)
    covariance = fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=1), length)[:, :n] / n
    within = covariance[:, :1] * n / (n - 1)
    with np.errstate(all="ignore"):
        correlation = 1 - (within - covariance) / (covariance[:, :1] + means.var(axis=1, ddof=1))
    correlation[:, 0] = 1
    # Geyer's initial monotone sequence, on sums of neighbouring lags.
    count = max((n - 1) // 2, 1)
    pairs = correlation[:, : 2 * count].reshape(len(values), count, 2).sum(axis=2)
    used = np.logical_and.accumulate(pairs > 0, axis=1)
    used[:, -1] = False
    beyond = np.take_along_axis(correlation, 2 * used.sum(axis=1, keepdims=True), axis=1)[:, 0]
    time = 2 * np.where(used, np.minimum.accumulate(pairs, axis=1), 0).sum(axis=1) - 1 + np.maximum(beyond, 0)
    ess = chains * n / np.maximum(time, 1 / np.log10(chains * n))
    return np.where(np.ptp(values, axis=(1, 2)) == 0, np.nan, ess)


def shortfalls(table: pd.DataFrame) -> pd.Series:
    """For each quantity, roughly how many times longer the run must be; at most 1 if it has converged."""
    ess = table[["ess_bulk", "ess_tail"]].min(axis=1)
    return np.fmax(MIN_ESS / ess, (table["r_hat"] - 1) / (MAX_RHAT - 1)).fillna(0)


def shortfall(table: pd.DataFrame) -> float:
    return float(shortfalls(table).max()) if table["r_hat"].notna().any() else np.inf


def judge(posterior: xr.Dataset, sample_stats: xr.Dataset, complete: bool) -> Convergence:
    table = diagnose(posterior)
    rhat = float(table["r_hat"].max())
    bulk = float(table["ess_bulk"].min())
    tail = float(table["ess_tail"].min())
    figures = f"largest R-hat {rhat:.3f}, smallest ESS {bulk:,.0f} (bulk) and {tail:,.0f} (tail)"
    faults = []
    if not complete:
        faults.append("the run was interrupted, so the result is incomplete")
    if posterior.sizes["chain"] < 2:
        faults.append("one chain cannot show convergence (raise --chains)")
    if shortfall(table) > 1:
        worst = shortfalls(table).sort_values(ascending=False, kind="stable")
        faults.append(
            f"{(worst > 1).sum()} of {len(table)} quantities miss R-hat ≤ {MAX_RHAT} or ESS ≥ {MIN_ESS}, "
            f"worst {'; '.join(worst.index[worst > 1][:3])}"
        )
    divergent = sample_stats.get("diverging", xr.DataArray(0))
    if divergent.mean() > _MAX_DIVERGENT_SHARE:
        faults.append(f"{int(divergent.sum())} transitions diverged")
    elif divergent.any():
        figures += f", {int(divergent.sum())} divergent transition(s)"
    message = f"NOT CONVERGED, do not use these answers: {listing(faults)} ({figures})." if faults else ""
    return Convergence(not faults, message or f"Converged: {figures}.", rhat, bulk, tail, complete)
