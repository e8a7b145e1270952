"""What stops a study, other than bad input."""


class StudyError(RuntimeError):
    """The study cannot go on, through no fault of its input. Finished runs are safe."""
