"""A silent HiGHS that refuses a misspelt option, and runs whatever ran in this process before."""

from typing import Any

import highspy


def new_highs(**options: Any) -> Any:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the option {name}={value!r}")
    return highs


def run_highs(highs: Any) -> None:
    """HiGHS keeps the thread count of a process's first solve, and refuses any other."""
    failed = highs.run() == highspy.HighsStatus.kError
    if failed and highs.getModelStatus() == highspy.HighsModelStatus.kNotset:
        forget_threads()
        highs.run()


def forget_threads() -> None:
    highspy.Highs.resetGlobalScheduler(True)
