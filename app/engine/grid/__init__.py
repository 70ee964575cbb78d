"""The law of the first default for any two barriers, on a grid."""

from app.engine.grid.cds_legs import close_out, close_outs
from app.engine.grid.exposure import expected_exposure, profile
from app.engine.grid.first_default import correlation_range, first_defaults, rough_first_default
from app.engine.grid.joint import JOINT_TOLERANCES, joint_law
from app.engine.grid.refinement import tolerance

__all__ = [
    "JOINT_TOLERANCES",
    "close_out",
    "close_outs",
    "correlation_range",
    "expected_exposure",
    "first_defaults",
    "joint_law",
    "profile",
    "rough_first_default",
    "tolerance",
]
