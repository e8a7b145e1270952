"""The settings of `exact`, which are the same for every problem."""

from pydantic import Field

from ..systems.files import fields

TIME_LIMIT_S = 300.0


class Settings(fields.Settings):
    time_limit_s: fields.Positive = Field(
        TIME_LIMIT_S, description="After this, the best plan is given with its bound, s."
    )
    gap: fields.Fraction = Field(
        0.0, description="It may stop once its plan is this close to its bound, fraction."
    )
    memory_limit_gb: fields.Positive = Field(
        4.0, description="What dynamic programming may hold before it stops likewise, GB."
    )
    front_points: int = Field(
        16, ge=2, le=1000, description="Points to prove of a front that cannot be listed whole."
    )
