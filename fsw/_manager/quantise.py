"""From a duty to a pulse."""


def apply_deadband(duty: float, deadband: float) -> float:
    return 0.0 if abs(duty) < deadband else max(-1.0, min(duty, 1.0))


def quantise(duty: float, deadband: float, step_ticks: int) -> int:
    """[ticks] One signed pulse with about the duty's impulse."""
    return round(step_ticks * apply_deadband(duty, deadband))
