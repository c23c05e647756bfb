"""What can go wrong between a degree sequence and a sample."""


class NotGraphical(ValueError):
    """No graph fits the model. The message says which condition fails."""


class UnsuitableMethod(ValueError):
    """The method does not exist, or does not handle this kind of model."""


class OutOfReach(RuntimeError):
    """Graphs may exist, but the method would not finish. The message names one that would."""


class OtherStream(RuntimeError):
    """This release would not draw the graphs that a stored sampler drew."""


class Stopped(Exception):
    """The condition given to `stop_when` came true."""


class ApproximateWarning(UserWarning):
    """`auto` found no exact method that is fast enough, and took the Markov chain."""


class SlowMethodWarning(UserWarning):
    """`auto` took an exact method that is far slower per sample than the chain."""


def seconds_in_words(seconds: float) -> str:
    return f"{seconds:,.0f} s" if seconds >= 1 else f"{seconds:.2g} s"
