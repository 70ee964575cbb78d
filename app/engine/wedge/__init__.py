"""The paper's closed form, for two straight barriers."""

from app.engine.wedge.budget import tolerance
from app.engine.wedge.cds_legs import close_out, close_outs
from app.engine.wedge.exposure import profile
from app.engine.wedge.first_default import correlation_range, first_defaults, rough_first_default
from app.engine.wedge.joint import JOINT_TOLERANCES, joint_law

__all__ = [
    "JOINT_TOLERANCES",
    "close_out",
    "close_outs",
    "correlation_range",
    "first_defaults",
    "joint_law",
    "profile",
    "rough_first_default",
    "tolerance",
]
