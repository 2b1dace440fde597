"""Until `Model.learn` imports the driver."""

from dsmc.learning.driver import learn

__all__ = ["learn"]
