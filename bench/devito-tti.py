"""Times a TTI workload of workloads-physics.json on Devito's own solver, and prints one JSON line.

usage: python devito-tti.py WORKLOAD THREADS

The medium and the geometry are those of workload.ts. Devito solves a second-order system, with a sponge as wide as our
layer, and takes as many steps. Its compilation and tuning are not timed.
"""

import json
import os
import resource
import sys
from pathlib import Path

name, threads = sys.argv[1:3]
os.environ.update(OMP_NUM_THREADS=threads, DEVITO_LANGUAGE="openmp", DEVITO_LOGGING="ERROR")

import numpy as np
from examples.seismic import AcquisitionGeometry, SeismicModel
from examples.seismic.tti import AnisotropicWaveSolver

work = json.loads(Path(__file__).with_name("workloads-physics.json").read_text())[name]
shape, spacing, shots, steps = work["shape"], work["spacing"], work["shots"], work["nt"]
depth = np.linspace(0, 1, shape[0]).reshape(-1, 1, 1)
ripple = np.sin(40 * depth + 6 * np.linspace(0, 1, shape[2])) * np.ones(shape)
fields = {
    "vp": (1600 + 2800 * depth + 100 * ripple) / 1000,
    "epsilon": 0.15 + 0.03 * ripple,
    "delta": 0.08 + 0.02 * ripple,
    "theta": 0.5 + 0.2 * ripple,
    "phi": 0.7 + 0.2 * ripple,
}
# Devito's axes are (x, y, z), and its units kilometres per second, milliseconds and kilohertz.
model = SeismicModel(
    origin=(0, 0, 0),
    spacing=(spacing,) * 3,
    shape=tuple(shape[::-1]),
    space_order=work["accuracy"],
    nbl=work["pml"],
    bcs="damp",
    dt=1000 * work["dt"],
    **{key: np.ascontiguousarray(values.T, np.float32) for key, values in fields.items()},
)


def locate(columns):
    return spacing * np.array([[column, shape[1] // 2, 2] for column in columns], float)


sources = locate([(2 * shot + 1) * shape[2] // (2 * shots) for shot in range(shots)])
geometry = AcquisitionGeometry(
    model,
    locate(range(0, shape[2] - 1, 4)),
    sources[:1],
    0,
    1000 * work["dt"] * (steps + 1),
    f0=work["frequency"] / 1000,
    src_type="Ricker",
)
solver = AnisotropicWaveSolver(model, geometry, space_order=work["accuracy"])
source = geometry.src
seconds = energy = 0
for position in sources:
    source.coordinates.data[:] = position
    line, _, _, summary = solver.forward(src=source, time_M=steps, autotune=("aggressive", "preemptive"))
    seconds += sum(section.time for section in summary.values())
    energy += float((np.asarray(line.data, np.float64) ** 2).sum())
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
print(json.dumps({"peer": "devito", "workload": name, "seconds": round(seconds, 3), "energy": energy, "peakMiB": peak}))
