"""The ways in which a user's formula can fail to have a value."""


class NoValue(Exception):
    """A formula has no value here. The message says why."""


class Singular(NoValue):
    """It divides by 0, or meets a pole."""


class Diverges(NoValue):
    """One of its sums or integrals has no limit."""


class Undefined(NoValue):
    """It asks for what has no meaning, such as a sum up to one half."""


class OutOfReach(NoValue):
    """It may well have a value, but that cannot be computed at this precision."""


class TooMuchWork(OutOfReach):
    """Nor can it at a higher precision."""
