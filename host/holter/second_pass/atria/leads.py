"""Joins what the network says of each lead into one opinion."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.special import expit

from ....formats.recording import Samples
from .inputs import as_floats, shown
from .network import STRIDE, log_odds
from .outputs import NOISE, OUTPUT_HZ, QRS, P

ABSENT = np.array([-8, -8, -8, -8, 8])  # each output's nats where no lead has a signal
_AROUND = 8 * OUTPUT_HZ  # frames over which a lead is judged
_LEAST_READABLE = 0.02  # so that a noisy lead still outweighs a flat one
_LEAST_SHOWN = 0.001


def joined(frames_mv: Samples, gaps: NDArray[np.bool_]) -> tuple[Samples, Samples]:
    """Return frames by outputs, in nats, and each lead's share in the P wave's, frames by leads.

    A lead counts as far as it is readable and shows a heart. For P waves it counts also by how
    sure of them it has been, for one that cannot see them must not outvote one that can.
    """
    present = ~gaps[::2].T
    filled_mv = np.pad(frames_mv, ((0, -len(frames_mv) % STRIDE), (0, 0)), "edge")
    nats = np.array([log_odds(as_floats(shown(lead_mv))) for lead_mv in filled_mv.T])
    nats = nats[:, : present.shape[1]]
    chances = expit(nats) * present[..., None]
    alive = ndimage.maximum_filter1d(chances[..., [P, QRS]].max(axis=2), _AROUND) ** 4
    trust = present * (1 - chances[..., NOISE] + _LEAST_READABLE) * (alive + _LEAST_SHOWN)
    sure = ndimage.uniform_filter1d(chances[..., P] ** 2, _AROUND) + _LEAST_SHOWN
    shares = _shares(trust * sure)
    together = np.einsum("lf,lfo->fo", _shares(trust), nats)
    together[:, P] = (shares * nats[..., P]).sum(axis=0)
    together[~present.any(axis=0)] = ABSENT
    return together, shares.T


def _shares(weights: Samples) -> Samples:
    return weights / np.maximum(weights.sum(axis=0), np.finfo(np.float32).tiny)
