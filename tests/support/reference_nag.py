"""The stages of `nag`, in plain NumPy. A candidate is a row of levels, one for each real axis."""

import itertools

import kernel_hooks
import numpy as np
import reference


class Problem:
    """One vector as y = A u + n in real numbers, on a channel with trace(H^H H) = nt."""

    def __init__(self, y, H, noise_var, order, seed=0, prior=None):
        self.nr, self.nt = H.shape
        gain = np.sqrt(self.nt) / np.linalg.norm(H.astype(complex))
        y, H, alphabet, labels = reference.real_model(y * gain, H * gain, order)
        self.dims, self.top, self.seed = 2 * self.nt, len(alphabet) - 1, seed
        self.labels = labels[np.argsort(alphabet)]
        self.spacing = np.ptp(alphabet) / self.top
        self.A = H * self.spacing
        self.y = y + self.A.sum(1) * self.top / 2
        self.gram, self.noise = self.A.T @ self.A, noise_var * gain**2
        self.variance = np.var(np.arange(self.top + 1))
        self.prior = np.zeros(self.dims * labels.shape[1]) if prior is None else prior
        self.key = 0
        for value in self.A.T @ y:
            self.key = (3 * self.key + int(value > 1e-4)) % 2**64

    def bits(self, u):
        return self.labels[np.asarray(u, int)].reshape(*np.shape(u)[:-1], -1)

    def cost(self, u):
        return ((self.y - u @ self.A.T) ** 2).sum(-1)

    def nearest(self, z):
        return np.clip(np.round(z), 0, self.top)

    def numbers(self, step, group, rows):
        """The kernel's (normal, uniform) numbers, each [row][chain]."""
        return kernel_hooks.RandomPool(self.seed, rows).slices(self.key, step, group, rows)

    def neighbours(self, u):
        """All that differ from u on one axis."""
        moves = itertools.product(range(self.dims), range(self.top + 1))
        return np.array([np.where(np.arange(self.dims) == k, level, u) for k, level in moves])

    def llr(self, samples, clip=12):
        """Max-log over the samples and the neighbours of the best."""
        u = np.vstack([samples, self.neighbours(samples[self.cost(samples).argmin()])])
        return reference.max_log(self.bits(u), self.cost(u) / self.noise).clip(-clip, clip)

    def summed_llr(self, samples):
        """Sums over the distinct samples near the best. Its neighbours bound the LLRs."""
        u = np.unique(samples, axis=0)
        metric = (self.cost(u) - self.cost(u).min()) / self.noise
        best, u, metric = u[metric.argmin()], u[metric < 9], metric[metric < 9]
        sign, crowd = 2.0 * self.bits(best) - 1, np.log(np.exp(-metric).sum())
        bound = self.llr(best[None], np.inf) * sign + crowd
        return sign * np.minimum(reference.summed(self.bits(u), metric) * sign, bound).clip(-12, 12)


def detection_order(problem, noise, paired):
    """V-BLAST: next comes the axis of least MMSE error, and with `paired` its stream's other."""
    free, order = list(range(problem.dims)), []
    while free:
        ridge = noise / (2 * problem.variance) * np.eye(len(free))
        error = np.diag(np.linalg.inv(problem.gram[np.ix_(free, free)] + ridge))
        first = free[np.flatnonzero(error <= error.min() * (1 + 1e-4))[0]]
        order += [first, first + 1] if paired else [first]
        free = [k for k in free if k not in order]
    return order


def draw(problem, noise, order, added):
    """Successive cancellation. added[depth][draw] is in units of the square root of cost."""
    u = np.full((added.shape[1], problem.dims), problem.top / 2)
    for depth, k in enumerate(order):
        # The axes that are not yet decided count as Gaussian interference.
        rest = problem.A[:, order[depth + 1 :]]
        spread = np.eye(len(rest)) + 2 * problem.variance / noise * rest @ rest.T
        null = np.linalg.solve(spread, problem.A[:, k])
        curvature = null @ problem.A[:, k]
        estimate = u[:, k] + (problem.y - u @ problem.A.T) @ null / curvature
        u[:, k] = problem.nearest(estimate + added[depth] / np.sqrt(curvature))
    return u


def search_noise(problem, cost, soft):
    seen = cost / problem.nr
    return max(min(problem.noise, max(1.3 * seen, problem.noise / 64)), seen / 2 if soft else seen)


def fits(problem, cost, deviations):
    return cost / problem.noise < problem.nr + deviations * np.sqrt(problem.nr)


def lane_search(problem, soft, budget, factored=None, restarts=2, soft_hits=24):
    """The samples of the search across lanes, for a vector that cancellation has not proven."""
    noise = factored = factored or problem.noise
    order = detection_order(problem, factored, paired=True)
    samples = draw(problem, factored, order, np.zeros((problem.dims, 1)))
    for batch in range(budget // 32):
        table = kernel_hooks.draw_table(problem.seed, problem.dims, batch)
        amplitude = (1 if soft else 1.1) * np.sqrt(noise)
        samples = np.vstack([samples, draw(problem, factored, order, amplitude * table)])
        cost, drawn = problem.cost(samples), len(samples) - 1
        hits = (samples[1:] == samples[cost.argmin()]).all(1).sum()
        if hits >= (soft_hits if soft else 8) and fits(problem, cost.min(), 1 + drawn / 128):
            break
        noise = search_noise(problem, cost.min(), soft)
        if restarts and drawn >= 64 and noise < factored / 2:
            return lane_search(problem, soft, budget, noise, restarts - 1, soft_hits)
    return samples


def single_search(problem):
    """The first 64 draws of the search in double precision. The first has no noise."""
    spread = min((8 / problem.nt) ** 0.25, 1)
    added = problem.numbers(0, 0, 4 * problem.dims)[0].reshape(problem.dims, 64).astype(float)
    added[:, 0] = 0
    order = detection_order(problem, problem.noise, paired=False)
    return draw(problem, problem.noise, order, spread * np.sqrt(problem.noise) * added)


def chains(problem, iterations):
    """The samples of 16 chains that start from the MMSE estimate and do not stop early."""
    G, n = problem.gram, problem.dims
    ridge = problem.noise / (2 * problem.variance)
    covariance = np.linalg.inv(G + ridge * np.eye(n))
    walk = np.linalg.cholesky(covariance) / np.sqrt(np.diag(covariance))[:, None]

    normal, _ = kernel_hooks.RandomPool(problem.seed, n).slices(0, 0, 0, n)
    vector = normal.ravel()[:n].astype(float)
    for _ in range(8):  # power iteration
        product = G @ vector / np.diag(G)
        largest = np.sqrt(product @ G @ vector)
        vector = product / largest
    rate = 0.7 / max(largest, 1) / np.diag(G)

    mmse = covariance @ (problem.A.T @ problem.y + ridge * problem.top / 2)
    x, velocity = np.tile(problem.nearest(mmse), (16, 1)), 0
    samples = [x]
    for i in range(1, iterations + 1):
        z = x
        for descent in range(1, 7):
            ahead = z + 0.75 * velocity
            moved = ahead + rate * ((problem.y - ahead @ problem.A.T) @ problem.A)
            z, velocity = moved.clip(0, problem.top), moved.clip(0, problem.top) - z
            if descent % 3 == 0:
                samples.append(problem.nearest(z))
        normal, uniform = problem.numbers(i, 0, n)
        step = np.maximum(0.5, np.sqrt(problem.cost(x) / problem.nr) / problem.spacing)
        step *= 0.85 * (8 / problem.nt) ** (1 / 3)
        proposal = problem.nearest(z + step[:, None] * (walk @ normal).T)
        rise = problem.cost(proposal) - problem.cost(x)
        x = np.where((rise <= -problem.nt / 8 * np.log(uniform[0]))[:, None], proposal, x)
        samples.append(proposal)
    return np.vstack(samples)


def polish(problem, u):
    """Takes the best move of one or two axes by one level each, until none is left."""
    single = np.vstack([np.eye(problem.dims), -np.eye(problem.dims), np.zeros(problem.dims)])
    moves = (single[:, None] + single).reshape(-1, problem.dims)
    moves = moves[np.abs(moves).max(1) == 1]
    while True:
        near = u + moves
        near = near[((near >= 0) & (near <= problem.top)).all(1)]
        if problem.cost(near).min() >= problem.cost(u):
            return u
        u = near[problem.cost(near).argmin()]


def gibbs(problem, start, sweeps):
    """Extrinsic LLRs from the mean conditional probabilities of 16 chains."""
    noise = search_noise(problem, problem.cost(start), soft=True)
    step_cost = np.exp(np.log(np.maximum(np.diag(problem.gram), noise)).mean())
    temperature = np.clip(step_cost / 9.6, noise, 3 * noise)
    prior = problem.prior.reshape(problem.dims, -1)
    u, sums = np.tile(start, (16, 1)), np.zeros((problem.dims, problem.top + 1))
    for sweep in range(sweeps):
        for k, uniform in enumerate(problem.numbers(sweep, 256, problem.dims)[1]):
            options = np.repeat(u[:, None], problem.top + 1, axis=1)
            options[:, :, k] = np.arange(problem.top + 1)
            log_p = problem.labels @ prior[k] - problem.cost(options) / temperature
            p = np.exp(log_p - log_p.max(1, keepdims=True))
            p /= p.sum(1, keepdims=True)
            sums[k] += p.sum(0)
            u[:, k] = (p.cumsum(1)[:, :-1] < uniform[:, None]).sum(1)
    sums += 1e-300
    return (np.log(sums @ problem.labels) - np.log(sums @ (1 - problem.labels)) - prior).ravel()
