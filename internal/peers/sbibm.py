"""Four tasks of the public simulation-based inference benchmark, and its accuracy score.

    apt-get install python3-numpy python3-sklearn
    /usr/bin/python3 sbibm.py simulate TASK PAIRS DIR [SEED]   writes DIR/b.npy and DIR/x.npy
    /usr/bin/python3 sbibm.py score TASK SAMPLES.npy           prints the mean C2ST; takes minutes
    /usr/bin/python3 sbibm.py quick TASK SAMPLES.npy           for daily work; within about 0.03

SAMPLES.npy holds posterior draws for $GOUQ_DATA/sbibm/TASK/observations.npy, shaped
(observations, draws, QoI); reference.npy beside it holds the benchmark's draws, shaped alike. C2ST is the accuracy of a classifier that tells those draws from the
reference draws: 0.5 is perfect, 1 is useless. Written from the benchmark's definitions
(Lueckmann et al., AISTATS 2021).
"""
import os
import sys
from pathlib import Path

import numpy as np

DATA = Path(os.environ.get("GOUQ_DATA", "data")) / "sbibm"


def gaussian_linear(rng, n):
    x = rng.normal(0, 0.1**0.5, (n, 10))
    return x + rng.normal(0, 0.1**0.5, x.shape), x


def gaussian_mixture(rng, n):
    x = rng.uniform(-10, 10, (n, 2))
    return x + rng.choice([1, 0.1], (n, 1)) * rng.normal(size=x.shape), x


def two_moons(rng, n):
    x = rng.uniform(-1, 1, (n, 2))
    angle, radius = rng.uniform(-np.pi / 2, np.pi / 2, n), rng.normal(0.1, 0.01, n)
    first = radius * np.cos(angle) + 0.25 - abs(x[:, 0] + x[:, 1]) / 2**0.5
    second = radius * np.sin(angle) + (x[:, 1] - x[:, 0]) / 2**0.5
    return np.stack([first, second], 1), x


def slcp(rng, n):
    x = rng.uniform(-3, 3, (n, 5))
    m1, m2, s1, s2, rho = x[:, :1], x[:, 1:2], x[:, 2:3] ** 2, x[:, 3:4] ** 2, np.tanh(x[:, 4:])
    u, v = rng.normal(size=(2, n, 4))
    points = np.stack([m1 + s1 * u, m2 + s2 * (rho * u + (1 - rho**2) ** 0.5 * v)], 2)
    return points.reshape(n, 8), x


TASKS = {f.__name__: f for f in (gaussian_linear, gaussian_mixture, two_moons, slcp)}


def c2st(reference, draws, quick=False):
    from sklearn.model_selection import KFold, cross_val_score
    from sklearn.neural_network import MLPClassifier

    n = min(len(reference), len(draws))
    points = (np.vstack([reference[:n], draws[:n]]) - reference.mean(0)) / reference.std(0)
    width = 10 * reference.shape[1]
    classifier = MLPClassifier((width, width), max_iter=60 if quick else 10000, random_state=1)
    folds = list(KFold(5, shuffle=True, random_state=1).split(points))[: 2 if quick else 5]
    return cross_val_score(classifier, points, np.repeat([0, 1], n), cv=folds, n_jobs=-1).mean()


def main(verb, task, *args):
    if verb == "simulate":
        b, x = TASKS[task](np.random.default_rng(int(args[2]) if args[2:] else 0), int(args[0]))
        Path(args[1]).mkdir(parents=True, exist_ok=True)
        np.save(Path(args[1]) / "b.npy", b)
        np.save(Path(args[1]) / "x.npy", x)
    elif verb in ("score", "quick"):
        pairs = zip(np.load(DATA / task / "reference.npy"), np.load(args[0]))
        print(f"{np.mean([c2st(reference, draws, verb == 'quick') for reference, draws in pairs]):.3f}")
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) > 3 else sys.exit(__doc__)
