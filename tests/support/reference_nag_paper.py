"""Algorithm 1 of the paper, and MHGD, in plain NumPy. Arrays hold one row per sampler."""

import kernel_hooks
import numpy as np
import reference


class Problem:
    """One vector on a channel normalised to trace(H^H H) = nt, and the kernel's random draws."""

    def __init__(self, y, H, noise_var, order, samplers, seed):
        self.nr, self.nt = H.shape
        gain = np.sqrt(self.nt) / np.linalg.norm(H.astype(complex))
        self.y, self.H = y.astype(complex) * gain, H.astype(complex) * gain
        self.noise_var, self.order, self.samplers = noise_var * gain**2, order, samplers
        self.gram = self.H.conj().T @ self.H
        self.points = reference.points(order)
        self.axis = np.unique(self.points.real.round(12))
        self.d_qam = (self.axis[1] - self.axis[0]) / 2

        self._pool = kernel_hooks.RandomPool(seed, 2 * self.nt)
        self._key = 0
        for value in (2 * self.d_qam * self.H.conj().T @ self.y).view(float):
            self._key = (3 * self._key + int(value > 1e-4)) % 2**64

    def draws(self, step):
        """w ~ CN(0, I), and uniform numbers."""
        groups = range((self.samplers + 15) // 16)
        slices = [self._pool.slices(self._key, step, group, 2 * self.nt) for group in groups]
        normal, uniform = np.concatenate(slices, axis=-1).transpose(0, 2, 1)[:, : self.samplers]
        return normal[:, 0::2] + 1j * normal[:, 1::2], uniform

    def Q(self, z):
        return self.points[np.abs(z[..., None] - self.points).argmin(-1)]

    def cost(self, x):
        return (np.abs(self.y - x @ self.H.T) ** 2).sum(-1)

    def random_start(self):
        levels = self.axis[(self.draws(0)[1] * len(self.axis)).astype(int)]
        return self.Q(levels[:, 0::2] + 1j * levels[:, 1::2])

    def mmse_start(self):
        z = np.linalg.solve(self.gram + self.noise_var * np.eye(self.nt), self.H.conj().T @ self.y)
        return np.tile(self.Q(z), (self.samplers, 1))

    def walk_matrix(self, walk):
        if walk == "inverse" or (walk == "auto" and self.nt == self.nr):
            M = np.linalg.inv(self.H)
            M *= np.exp(-1j * np.angle(1 / np.arange(1, self.nt + 1) @ M))  # see RandomWalk
            return M / np.linalg.norm(M, axis=0)
        M = np.linalg.cholesky(np.linalg.inv(self.gram))
        return M / np.linalg.norm(M, axis=1, keepdims=True)

    def walk_and_accept(self, x, z, M, i):
        """Steps 2 to 4. Returns the new state and the proposal."""
        w, u = self.draws(i)
        gamma = np.maximum(self.d_qam, np.sqrt(self.cost(x) / self.nr)) * (self.nt / 8) ** (-1 / 3)
        proposal = self.Q(z + gamma[:, None] * (w @ M.T))
        alpha = np.exp(np.minimum(0, self.cost(x) - self.cost(proposal)))
        return np.where((alpha >= u[:, 0])[:, None], proposal, x), proposal

    def llr(self, samples, prior=None):
        x = np.concatenate(samples)
        bits = reference.labels(self.order)[np.abs(x[..., None] - self.points).argmin(-1)]
        llr = reference.max_log(bits.reshape(len(x), -1), self.cost(x) / self.noise_var, prior)
        return np.where(np.isinf(llr), np.sign(llr) * 10 / self.noise_var, llr)


def nag_paper(
    problem,
    prior=None,
    iterations=8,
    descents=8,
    augment=True,
    early_stop=True,
    stopping="program",
    keep_rejected=True,
    walk="auto",
    momentum=0.9,
    eta=None,
    init="random",
    massive=False,
):
    """Returns the LLRs and the number of iterations."""
    y, H = problem.y, problem.H
    tau = 1 / np.linalg.norm(np.diag(problem.gram) if massive else problem.gram)
    M = np.eye(problem.nt) if massive else problem.walk_matrix(walk)

    if stopping == "program":
        quorum, eta = max(problem.samplers / 2, 4), eta or 1.5**0.5
    else:
        quorum, eta = problem.samplers / 2, eta or 1.5

    def converged():
        best = problem.cost(np.array(samples)).min(axis=0)
        most_agree = np.isclose(best, best.min(), rtol=1e-9).sum() > quorum
        return early_stop and most_agree and best.min() < eta**2 * problem.nr * problem.noise_var

    x = problem.mmse_start() if init == "mmse" else problem.random_start()
    dz = np.zeros_like(x)
    samples = [x]
    for i in range(1, iterations + 1):
        z = x
        for t in range(1, descents + 1):
            p = z + momentum * dz
            z_next = p + tau * (y - p @ H.T) @ H.conj()
            z, dz = z_next, z_next - z
            if augment and t < descents:
                samples.append(problem.Q(z))
            if stopping == "program" and t < descents and converged():
                return problem.llr(samples, prior), i
        x, proposal = problem.walk_and_accept(x, z, M, i)
        samples.append(proposal if keep_rejected else x)
        if converged():
            break
    return problem.llr(samples, prior), i


def mhgd(problem, iterations=16, walk="auto"):
    y, H = problem.y, problem.H
    W = np.linalg.inv(problem.gram + problem.noise_var / problem.d_qam**2 * np.eye(problem.nt))
    samples = [problem.mmse_start()]
    for i in range(1, iterations + 1):
        x = samples[-1]
        r = y - x @ H.T
        direction = r @ H.conj() @ W.T
        q = direction @ H.T
        step = (r.conj() * q).sum(-1).real / (np.abs(q) ** 2).sum(-1)
        z = x + step[:, None] * direction
        samples.append(problem.walk_and_accept(x, z, problem.walk_matrix(walk), i)[0])
    return problem.llr(samples)
