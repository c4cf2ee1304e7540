"""The accuracy score of the simulation-based inference benchmark (Lueckmann et al., AISTATS 2021).

    python3 c2st.py REFERENCE.npy SAMPLES.npy [full]

Both files hold posterior draws, shaped (observations, draws, QoI). It prints the mean accuracy of a
classifier that tells them apart: 0.5 is perfect, and 1 is useless. The benchmark's full score takes
minutes, and the quick one is within about 0.03 of it.
"""
import sys

import numpy as np
from sklearn.model_selection import KFold, cross_val_score
from sklearn.neural_network import MLPClassifier


def c2st(reference, draws, full):
    n = min(len(reference), len(draws))
    points = (np.vstack([reference[:n], draws[:n]]) - reference.mean(0)) / reference.std(0)
    width = 10 * reference.shape[1]
    classifier = MLPClassifier((width, width), max_iter=10000 if full else 60, random_state=1)
    folds = list(KFold(5, shuffle=True, random_state=1).split(points))[: 5 if full else 2]
    return cross_val_score(classifier, points, np.repeat([0, 1], n), cv=folds, n_jobs=-1).mean()


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    pairs = zip(np.load(sys.argv[1]), np.load(sys.argv[2]))
    print(f"{np.mean([c2st(reference, draws, sys.argv[3:] == ['full']) for reference, draws in pairs]):.3f}")
