"""Slow, obvious versions of the constellations and of the deterministic detectors."""

import itertools

import numpy as np
from scipy.special import logsumexp


def labels(order):
    return np.array(list(itertools.product((0, 1), repeat=order.bit_length() - 1)))


def _axis(signs):
    """TS 38.211's nested form: s0 (4 - s1 (2 - s2)) and the like."""
    return signs[0] * (2 ** (len(signs) - 1) - (_axis(signs[1:]) if len(signs) > 1 else 0))


def points(order, labeling="802.11"):
    """By label."""
    bits = labels(order)
    if labeling == "3gpp":
        raw = [_axis(s[0::2]) + 1j * _axis(s[1::2] if order > 2 else s) for s in 1 - 2 * bits]
    else:
        # A Gray label's running XOR is the level's number.
        def level(gray):
            return 2 * int("".join(map(str, np.cumsum(gray) % 2)), 2) + 1 - 2 ** len(gray)

        half = bits.shape[1] // 2
        raw = [level(b[:half]) + 1j * level(b[half:]) if half else level(b) + 0j for b in bits]
    return np.array(raw) / np.sqrt(np.mean(np.abs(raw) ** 2))


def max_log(bits, metric, prior=None):
    """Extrinsic LLRs from candidates `bits` (candidate, bit) with -ln likelihoods `metric`."""
    prior = np.zeros(bits.shape[1]) if prior is None else prior
    metric = (metric - bits @ prior)[:, None]
    zero, one = (np.where(bits == value, metric, np.inf).min(axis=0) for value in (0, 1))
    return zero - one - prior


def summed(bits, metric, prior=None):
    """As max_log, but with the sum over the candidates in place of the best one."""
    prior = np.zeros(bits.shape[1]) if prior is None else prior
    log_p = (bits @ prior - metric)[:, None]
    zero, one = (logsumexp(np.where(bits == value, log_p, -np.inf), axis=0) for value in (0, 1))
    return one - zero - prior


def exhaustive(y, H, noise_cov, order, prior=None, labeling="802.11", rule=max_log):
    """Exact LLRs for one vector. `noise_cov` may be a variance, and `order` a list."""
    streams = [points(int(each), labeling) for each in np.broadcast_to(order, H.shape[1])]
    return exhaustive_over(streams, y, H, noise_cov, prior, rule)


def exhaustive_over(streams, y, H, noise_cov, prior=None, rule=max_log):
    """The same for any points; `streams` has those of each."""
    x = np.array(list(itertools.product(*streams)))
    bits = labels(len(x))
    r = y - x @ H.T
    inverse = np.linalg.inv(noise_cov * np.eye(len(y)) if np.isscalar(noise_cov) else noise_cov)
    return rule(bits, np.einsum("cr,rs,cs->c", r.conj(), inverse, r).real, prior)


def linear(y, H, noise_var, order, ridge):
    """Unbiased MMSE (ridge = noise_var) or zero-forcing (0), each stream with its own noise."""
    H = H.astype(complex)
    W = np.linalg.solve(H.conj().T @ H + ridge * np.eye(H.shape[1]), H.conj().T)
    W /= np.diag(W @ H)[:, None]
    variance = (np.abs(W @ H) ** 2).sum(1) - 1 + noise_var * (np.abs(W) ** 2).sum(1)
    metrics = np.abs((W @ y)[:, None] - points(order)) ** 2 / variance[:, None]
    return np.concatenate([max_log(labels(order), metric) for metric in metrics])


def real_model(y, H, order):
    """y, H and the alphabet of one axis by label, with each stream's I and Q side by side."""
    H = H.astype(complex)
    columns = np.stack([H, 1j * H], axis=-1).reshape(len(H), -1)
    side = round(order**0.5)
    real_y = np.concatenate([y.real, y.imag])
    return real_y, np.vstack([columns.real, columns.imag]), points(order)[::side].real, labels(side)


def expectation_propagation(
    y, H, noise_var, order, iterations, prior=None, damping=0.2, rule=summed
):
    """Cespedes et al. (2014), with a floor under each site's precision. With no iterations it is
    MMSE with soft cancellation."""
    y, H, alphabet, bits = real_model(y, H, order)
    prior = (
        np.zeros((H.shape[1], bits.shape[1])) if prior is None else prior.reshape(H.shape[1], -1)
    )
    floor = 1e-4 * np.diff(np.sort(alphabet))[0] ** 2

    def moments(log_p):
        p = np.exp(log_p - log_p.max(axis=1, keepdims=True))
        p /= p.sum(axis=1, keepdims=True)
        return p @ alphabet, np.maximum(p @ alphabet**2 - (p @ alphabet) ** 2, floor)

    mean, variance = moments(prior @ bits.T)
    precision, shift = 1 / variance, mean / variance
    for _ in range(iterations + 1):
        covariance = np.linalg.inv(2 * H.T @ H / noise_var + np.diag(precision))
        mu = covariance @ (2 * H.T @ y / noise_var + shift)
        cavity_precision = 1 / np.diag(covariance) - precision
        cavity_shift = mu / np.diag(covariance) - shift
        metric = np.outer(cavity_precision, alphabet**2) / 2 - np.outer(cavity_shift, alphabet)
        mean, variance = moments(prior @ bits.T - metric)
        site = np.maximum(1 / variance - cavity_precision, 1e-3 / np.var(alphabet))
        precision = precision + damping * (site - precision)
        shift = shift + damping * (mean * (site + cavity_precision) - cavity_shift - shift)
    return np.concatenate([rule(bits, m, p) for m, p in zip(metric, prior, strict=True)])


def k_best(y, H, noise_var, order, k):
    """Hard bits. A partial path costs what is left once the undecided axes are Gaussian."""
    y, H, alphabet, bits = real_model(y, H, order)
    free, decided, paths = list(range(H.shape[1])), [], [()]
    while free:
        error = np.diag(np.linalg.inv(H[:, free].T @ H[:, free] + noise_var * np.eye(len(free))))
        decided.append(free.pop(np.flatnonzero(error <= error.min() * (1 + 1e-4))[0]))
        paths = [(*path, label) for path in paths for label in range(len(alphabet))]
        r = y - alphabet[np.array(paths)] @ H[:, decided].T
        weight = np.linalg.inv(H[:, free] @ H[:, free].T + noise_var * np.eye(len(y)))
        paths = [paths[i] for i in np.argsort(np.einsum("cr,rs,cs->c", r, weight, r))[:k]]
    return bits[np.array(paths[0])[np.argsort(decided)]].ravel()
