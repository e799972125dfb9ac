"""A Bayesian linear regression in which the rows of one life share an offset.

    target_ik = design_ik · β + u_i + e_ik,   u_i ~ N(0, r·s²),   e_ik ~ N(0, s² / weight_ik)

β has a normal prior and is integrated out exactly. The scatter s and the ratio r are averaged over
a grid.
"""

from typing import NamedTuple

import numpy as np

from ...types import Floats

_SCATTERS = np.geomspace(0.01, 5.0, 40)
_RATIOS = np.geomspace(0.003, 300, 16)
# The scatter and the offsets' deviation are both expected near this, within a factor of e.
_USUAL = 0.3


class Regression(NamedTuple):
    mean: Floats
    covariance: Floats
    offsets: Floats
    ratio: float


def regress(design: Floats, target: Floats, weights: Floats, prior: Floats) -> Regression:
    """The first two axes are lives and their rows. `prior` has each coefficient's deviation."""
    table = np.concatenate([design * prior, target[..., None]], axis=2)
    weighted = table * weights[..., None]
    sums, totals = weighted.sum(axis=1), weights.sum(axis=1)
    pooling = _RATIOS[:, None] / (1 + _RATIOS[:, None] * totals)
    products = np.tensordot(weighted, table, ([0, 1], [0, 1])) - (sums.T * pooling[:, None]) @ sums

    # For each ratio, all scatters at once, in the basis that makes prior and data diagonal.
    values, vectors = np.linalg.eigh(products[:, :-1, :-1])
    pulls = np.einsum("rpq,rp->rq", vectors, products[:, :-1, -1])[:, None]
    variances = _SCATTERS[:, None] ** 2
    spread = np.maximum(values, 0)[:, None] + variances
    misfit = products[:, -1:, -1] - (pulls**2 / spread).sum(axis=2)
    deviance = misfit / variances.T + np.log(spread / variances).sum(axis=2)
    deviance += (weights > 0).sum() * np.log(variances.T)
    deviance += np.log1p(_RATIOS[:, None] * totals).sum(axis=1, keepdims=True)
    deviance += np.log(_SCATTERS / _USUAL) ** 2
    deviance += np.log(_SCATTERS * _RATIOS[:, None] ** 0.5 / _USUAL) ** 2
    chances = np.exp((deviance.min() - deviance) / 2)
    chances /= chances.sum()

    means = np.einsum("rpq,rsq->rsp", vectors, pulls / spread)
    mean = np.tensordot(chances, means)
    within = (chances[..., None] * variances / spread).sum(axis=1)
    covariance = ((vectors * within[:, None]) @ vectors.transpose(0, 2, 1)).sum(axis=0)
    gaps = (means - mean).reshape(-1, len(mean))
    covariance += gaps.T * chances.ravel() @ gaps

    # Scatter that lasts for several rows misleads the model, but not a sandwich over lives.
    best, scatter = np.unravel_index(chances.argmax(), chances.shape)
    errors = table @ np.append(-mean, 1)
    offsets = pooling[best] * (weights * errors).sum(axis=1)
    scores = np.einsum("nkp,nk->np", weighted[..., :-1], errors - offsets[:, None])
    sandwich = ((scores / _SCATTERS[scatter] ** 2 @ covariance) ** 2).sum(axis=0)
    # Few lives leave the spreads in doubt, which fattens the tails.
    scale = prior * np.sqrt(np.clip(sandwich / np.diag(covariance), 1, 9) * (1 + 3 / len(table)))
    ratio = float(np.exp(chances.sum(axis=1) @ np.log(_RATIOS)))
    return Regression(mean * prior, covariance * scale * scale[:, None], offsets, ratio)
