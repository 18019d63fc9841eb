import os
from heatcell.solvers.space.mixed.unknowns import CellDegrees
import numpy as np
from heatcell.geometry.mesh.reference_cell import vertices_of
from heatcell.solvers.adaptive.pilot import predicted_errors, K
from heatcell.solvers.parallel.ranks import on_root
from heatcell.solvers.monitoring import meter

K.update(tau=6e-8, rho=0.1, vs=0.0, cap=1.2, top=4, bot=1, corners=1, smooth=2)
K.update(eval("dict(%s)" % os.environ.get("K", "")))

def degrees_for(d, blunter, domain):
    if not d.mixes_degrees:
        return d.degrees
    vertices = vertices_of(d.meshes.plain.cells)
    at = [v for one in d.meshes.depths if one.answer or one.margin > 1 or one.corner.ended_contact or K['corners'] > 1 for v in one.corner.vertices]
    pinned = np.isin(vertices, at).any(axis=1)
    e = predicted_errors(domain, d.problem, len(vertices))
    if K['vs']:
        around = np.bincount(vertices.ravel(), np.repeat(e, 4)) / np.maximum(np.bincount(vertices.ravel()), 1)
        e = np.maximum(e, K['vs'] * around[vertices].max(axis=1))
    tau = K['tau'] / 4**d.level
    while True:
        chosen = K['bot'] + sum(e * K['rho'] ** (p - 1) / (((p + 2) ** 3 - (p + 1) ** 3) / 19) > tau for p in range(K['bot'], K['top']))
        if np.mean((chosen + 1) ** 3) <= K['cap'] * 64: break
        tau *= 1.2
    chosen[pinned] = 3
    for _ in range(2):
        around = np.zeros(vertices.max() + 1, dtype=int)
        np.maximum.at(around, vertices, chosen[:, None])
        chosen = np.maximum(chosen, around[vertices].max(axis=1) - K['smooth'])
        chosen[pinned] = 3
    if os.environ.get('V'): print('   degrees', np.bincount(chosen), 'pinned', pinned.sum())
    ends = [v for one in d.meshes.depths if one.corner.ended_contact for v in one.corner.vertices]
    patch = np.isin(vertices, ends).any(axis=1)
    return CellDegrees(chosen, patch), CellDegrees(chosen + 1, patch)
