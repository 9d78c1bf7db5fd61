"""Asking R for numbers."""

import subprocess


def numbers(program: str) -> list[float]:
    """The value of the program's last expression. Raises FileNotFoundError without R."""
    script = f"cat(format({{{program}}}, digits = 17))"
    result = subprocess.run(["Rscript", "-e", script], capture_output=True, text=True, check=True)
    return [float(word) for word in result.stdout.split()]


def best_time(setup: str, call: str, repeats: int = 5) -> tuple[float, float]:
    """The least seconds that `call` takes, by R's own clock, and its value."""
    timed = f"replicate({repeats}, {{t <- Sys.time(); {call}; as.numeric(Sys.time() - t, units = 'secs')}})"
    seconds, value = numbers(f"{setup}; v <- {call}; c(min({timed}), v)")
    return seconds, value
