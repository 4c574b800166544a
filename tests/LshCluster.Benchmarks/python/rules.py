"""Compares forms of the adaptive index's stopping rule (src/LshCluster.Core/Adaptive/Stopping.cs) in a simulation.

For each workload and rule it prints the cells that a query reads at the level that real queries would set, and then
the recall and the cells at the level that the made queries of a fit set. A good rule reads few cells in the first
case, and keeps its recall in the second.

Usage: rules.py [K [RECALL]]
"""

import sys
from dataclasses import dataclass

import numpy as np

DIM = 128
QUERIES = 500
POINTS_PER_CELL = 64
DEPTH = 600

# Of a sketch's estimate, relative to the squared distance.
ESTIMATE_ERROR = 0.035

# The power of g, the share of the nearest centre's distance, and the power of the query's farness.
SERVED = (3, 0.6, 2)
RULES = [SERVED, (0, 0.6, 0), (2, 0.6, 2), (4, 0.6, 2), (3, 0.3, 2), (3, 0.9, 2), (3, 0.6, 0), (3, 0.6, 1)]

random = np.random.default_rng(1)


class Mixture:
    """Gaussian clusters in a random subspace."""

    def __init__(self, clusters: int, rank: int):
        self.axes = random.normal(size=(rank, DIM)) / np.sqrt(rank)
        self.centres = random.normal(size=(clusters, rank))

    def draw(self, count: int) -> np.ndarray:
        chosen = self.centres[random.integers(len(self.centres), size=count)]
        return ((chosen + random.normal(size=chosen.shape)) @ self.axes).astype(np.float32)


@dataclass
class Workload:
    points: np.ndarray
    queries: np.ndarray
    siblings: int = 0


def unit(rows: np.ndarray) -> np.ndarray:
    return (rows / np.linalg.norm(rows, axis=1, keepdims=True)).astype(np.float32)


def squared_distances(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return (a * a).sum(1)[:, None] + (b * b).sum(1)[None] - 2 * a @ b.T


def workloads() -> dict[str, Workload]:
    plain, noise, meaning, factors = Mixture(20, 32), Mixture(1, 32), Mixture(40, 24), Mixture(25, 14)
    items = Mixture(8, 10).draw(30_000) + 0.25 * Mixture(1, DIM).draw(30_000)
    topics = [Mixture(2, 6 + topic % 20) for topic in range(40)]

    def chunks(documents: int, each: int) -> np.ndarray:
        return unit(np.repeat(plain.draw(documents), each, 0) + 0.3 * noise.draw(documents * each))

    def walks(count: int, step: int) -> np.ndarray:
        walk = np.cumsum(np.repeat(random.random((count, DIM // step)) - 0.5, step, 1), 1)
        return unit(walk - walk.mean(1, keepdims=True))

    def of_topic(topic: int, count: int) -> np.ndarray:
        return topics[topic].draw(count) * (0.3 + topic % 7)

    return {
        "like the points": Workload(unit(plain.draw(20_000)), unit(plain.draw(QUERIES))),
        "fresh chunks": Workload(chunks(1_500, 20), chunks(QUERIES, 1), siblings=19),
        "smoothed walks": Workload(walks(30_000, 1), walks(QUERIES, 16)),
        "means of items": Workload(items, items[random.integers(len(items), size=(QUERIES, 4))].mean(1)),
        "another modality": Workload(
            unit(meaning.draw(30_000) + 0.5 * Mixture(1, 16).draw(30_000)),
            unit(meaning.draw(QUERIES) + 0.5 * Mixture(1, 16).draw(QUERIES)),
        ),
        "missing columns": Workload(
            np.sinh(factors.draw(30_000) / 2),
            np.sinh(factors.draw(QUERIES) / 2) * (random.random((QUERIES, DIM)) > 1 / 3),
        ),
        "rare topics": Workload(
            np.concatenate([of_topic(topic, 8_000 // (topic + 1)) for topic in range(40)]),
            np.concatenate([of_topic(20 + query % 20, 1) for query in range(QUERIES)]),
        ),
    }


def fit_centres(points: np.ndarray) -> np.ndarray:
    centres = points[random.permutation(len(points))[: len(points) // POINTS_PER_CELL]].copy()
    for _ in range(6):
        nearest = squared_distances(points, centres).argmin(1)
        for cell in np.unique(nearest):
            centres[cell] = points[nearest == cell].mean(0)
    return centres


def file_points(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Each point's cell in two tables: the nearest, and a near one whose residual points elsewhere."""
    distances = squared_distances(points, centres)
    first = distances.argmin(1)
    residuals = unit(points - centres[first] + 1e-9)
    loss = distances + 3 * ((points * residuals).sum(1)[:, None] - residuals @ centres.T) ** 2
    loss[distances > np.partition(distances, 9, axis=1)[:, 9:10]] = 1e30
    loss[np.arange(len(points)), first] = np.inf
    return np.c_[first, loss.argmin(1)]


class Searches:
    """What each query knows, and the recall that it has, after each of a rising number of cells."""

    def __init__(self, points, centres, cells, queries, k: int, skip: int = 0):
        to_centres = squared_distances(queries, centres)
        to_points = squared_distances(queries, points)
        neighbours = np.argsort(to_points, 1)[:, skip:DEPTH]
        rank_of_cell = np.argsort(np.argsort(to_centres, 1), 1)
        ranks = np.take_along_axis(rank_of_cell, cells[neighbours].reshape(len(queries), -1), 1)
        first_seen = np.minimum(ranks[:, 0::2], ranks[:, 1::2])[:, :k]

        estimates = np.repeat(np.take_along_axis(to_points, neighbours, 1), 2, 1)
        estimates *= 1 + ESTIMATE_ERROR * random.normal(size=estimates.shape)
        order = np.argsort(estimates, 1)
        estimates = np.take_along_axis(estimates, order, 1)
        ranks = np.take_along_axis(ranks, order, 1)

        steps = np.unique(np.round(1.25 ** np.arange(34)).astype(int))
        self.read = np.r_[steps[steps < len(centres)], len(centres)]
        seen = ranks[None] < self.read[:, None, None]
        counts = np.cumsum(seen, 2, dtype=np.int16)
        best = max(25, k * 5 // 2)
        to_centres.sort(1)

        self.has_enough = counts[:, :, -1] >= best
        self.mean_rank = np.maximum(1, np.where(seen & (counts <= best), ranks + 1, 0).sum(2) / best)
        self.distance = np.take_along_axis(estimates.T, (counts >= best).argmax(2), 0)
        self.nearest = to_centres[:, 0]
        self.next = to_centres[:, np.minimum(self.read, len(centres) - 1)].T
        self.recall = (first_seen[None] < self.read[:, None, None]).mean(2)

    def levels(self, rule: tuple, usual: float) -> np.ndarray:
        """The highest level at which each query has stopped after each number of cells."""
        power, share, far_power = rule
        g = (self.next - share * self.nearest) / self.distance
        far = np.maximum(1, self.nearest / usual)
        levels = np.where(self.has_enough, self.read[:, None] * g**power / self.mean_rank / far**far_power, -np.inf)
        levels[-1] = np.inf
        return np.maximum.accumulate(levels, 0)

    def at(self, level: float, rule: tuple, usual: float) -> tuple[float, float]:
        """The mean recall and cells."""
        stop = (self.levels(rule, usual) < level).sum(0)
        return self.recall[stop, np.arange(len(stop))].mean(), self.read[stop].mean()

    def level_for(self, recall: float, rule: tuple, usual: float) -> float:
        levels = np.unique(self.levels(rule, usual))
        low, high = 0, len(levels) - 1
        while low < high:
            middle = (low + high) // 2
            if self.at(levels[middle], rule, usual)[0] >= recall:
                high = middle
            else:
                low = middle + 1
        return levels[low]


def compare(workload: Workload, k: int, recall: float) -> list[tuple[float, float, float]]:
    points = workload.points
    centres = fit_centres(points)
    index = (points, centres, file_points(points, centres))
    drawn = points[random.integers(len(points), size=(4, QUERIES))]
    stored = drawn[0]
    own = 1 + workload.siblings
    made = [
        Searches(*index, stored, k, skip=own),
        Searches(*index, stored, k, skip=own + 32),
        Searches(*index, drawn.mean(0), k, skip=4 * own),
        Searches(*index, np.where(random.random(stored.shape) < 0.5, stored, drawn[1]), k, skip=own),
    ]
    real = Searches(*index, workload.queries, k)
    usual = np.quantile(made[0].nearest, 0.9)

    results = []
    for rule in RULES:
        _, audited_cells = real.at(real.level_for(recall, rule, usual), rule, usual)
        cautious = max(searches.level_for(recall, rule, usual) for searches in made)
        results.append((audited_cells, *real.at(cautious, rule, usual)))
    return results


def print_row(name: str, results) -> None:
    print(f"{name:18}", *(f"{audited:6.1f} |{recall:6.3f}{cells:5.0f}" for audited, recall, cells in results))


def main() -> None:
    k = int(sys.argv[1]) if len(sys.argv) > 1 else 10
    recall = float(sys.argv[2]) if len(sys.argv) > 2 else 0.95
    print(f"{'':18}", *(f"{str(rule):>19}" for rule in RULES))
    rows = []
    for name, workload in workloads().items():
        rows.append(compare(workload, k, recall))
        print_row(name, rows[-1])

    means = np.exp(np.log(rows).mean(0))
    print_row("mean, least recall", zip(means[:, 0], np.min(rows, 0)[:, 1], means[:, 2]))


if __name__ == "__main__":
    main()
