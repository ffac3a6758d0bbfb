"""Certifies neural networks against attack: a front for the `certify` command, which does all the mathematics.

import certify_cluster
run = certify_cluster.run(model, dataset, method="gaussian", sigma=[0.25, 0.5], n=100_000, out="out/cifar")
run.rows
"""

from certify_cluster._cluster import Submission, submit
from certify_cluster._errors import CertifyError, CertifyWarning, InputError
from certify_cluster._local import attack, plan, predict, run
from certify_cluster._models import export
from certify_cluster._results import Run, load

__all__ = [
    "CertifyError",
    "CertifyWarning",
    "InputError",
    "Run",
    "Submission",
    "attack",
    "export",
    "load",
    "plan",
    "predict",
    "run",
    "submit",
]
