"""The algebra of who borders whom: W is the 0/1 adjacency, and D holds its row sums."""

import numpy as np
from scipy import sparse


def adjacency_matrix(count: int, edges: np.ndarray) -> sparse.csr_array:
    half = sparse.coo_array((np.ones(len(edges)), (edges[:, 0], edges[:, 1])), shape=(count, count))
    return (half + half.T).tocsr()


def degrees(count: int, edges: np.ndarray) -> np.ndarray:
    """An island counts one neighbour, which keeps D − λW regular and gives it the variance τ."""
    return np.maximum(np.bincount(edges.ravel(), minlength=count), 1.0)


def spectrum(count: int, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The eigenvalues e of D⁻¹W, and V such that (D − λW)⁻¹ = V diag(1 / (1 − λe)) Vᵀ."""
    root = degrees(count, edges) ** -0.5
    values, vectors = np.linalg.eigh(root[:, None] * adjacency_matrix(count, edges).toarray() * root)
    return values, root[:, None] * vectors
