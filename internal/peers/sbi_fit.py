"""What a Python user would run in place of examples/fit: sbi's posterior estimation with a spline flow.

    micromamba create -y -p ENV -c conda-forge sbi 'arviz<1'
    ENV/bin/python sbi_fit.py DIR OBSERVATIONS.npy BOUND

DIR holds b.npy and x.npy, and the prior is uniform within BOUND of zero. It writes DIR/sbi.npy, which
c2st.py scores, and prints the processor seconds that training took on one thread.
"""
import os
import sys
import time
from pathlib import Path

import numpy as np
import torch
from sbi.inference import NPE
from sbi.utils import BoxUniform

torch.set_num_threads(1)
torch.manual_seed(1)
folder = Path(sys.argv[1]).resolve()
b, x, observations = (torch.tensor(np.load(path)).float() for path in (folder / "b.npy", folder / "x.npy", sys.argv[2]))
edge = torch.full((x.shape[1],), float(sys.argv[3]))
os.chdir(folder)  # sbi writes its logs where it runs

start = time.process_time()
method = NPE(BoxUniform(-edge, edge), density_estimator="nsf", show_progress_bars=False)
method.append_simulations(x, b).train()
print(f"\n{time.process_time() - start:.0f}")
posterior = method.build_posterior()
np.save(folder / "sbi.npy", [posterior.sample((10000,), x=o, show_progress_bars=False).numpy() for o in observations])
