import os
import numpy as np
from heatcell.geometry.mesh.reference_cell import vertices_of
from heatcell.solvers.adaptive.pilot import predicted_errors, K
from heatcell.solvers.parallel.ranks import on_root
from heatcell.solvers.monitoring import meter

K.update(goal=0.3, pin=0.1, top=4, bot=1, corners=1, smooth=2)
K.update(eval("dict(%s)" % os.environ.get("K", "")))

def degrees_for(d, blunter, domain):
    if not d.mixes_degrees:
        return d.degrees
    vertices = vertices_of(d.meshes.plain.cells)
    at = [v for one in d.meshes.depths if one.answer or one.margin > 1 or one.corner.ended_contact or K['corners'] > 1 for v in one.corner.vertices]
    pinned = np.isin(vertices, at).any(axis=1)
    options = np.arange(K['bot'], K['top'] + 1)
    errors = predicted_errors(domain, d.problem, len(vertices), options)
    cost = (options[:, None] + 1.0) ** 3
    chosen = np.full(len(vertices), K['bot'])
    for e in errors:
        std = e[3 - K['bot']]
        goal = K['goal'] * std[~pinned].sum() + K['pin'] * std[pinned].sum()
        e = e * ~pinned
        gain = -np.diff(e, axis=0)
        merit = gain / np.diff(cost, axis=0)
        order = np.argsort(merit, axis=None)
        left = e[-1].sum() + np.cumsum(gain.ravel()[order])
        k = min(np.searchsorted(left, max(goal, 1.5 * e[-1].sum())), len(order) - 1)
        chosen = np.maximum(chosen, K['bot'] + (merit >= merit.ravel()[order[k]]).sum(axis=0))
    chosen[pinned] = 3
    for _ in range(2):
        around = np.zeros(vertices.max() + 1, dtype=int)
        np.maximum.at(around, vertices, chosen[:, None])
        chosen = np.maximum(chosen, around[vertices].max(axis=1) - K['smooth'])
        chosen[pinned] = 3
    if os.environ.get('V'): print('   degrees', np.bincount(chosen), 'pinned', pinned.sum(), 'pinned share', [round(e[3 - K['bot']][pinned].sum() / e[3 - K['bot']].sum(), 2) for e in errors])
    return chosen[blunter.parents].astype(np.int32), chosen[domain.parents].astype(np.int32) + 1
