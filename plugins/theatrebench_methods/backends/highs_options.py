"""A silent HiGHS that refuses a misspelt option."""

from typing import Any

import highspy


def new_highs(**options: Any) -> Any:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the option {name}={value!r}")
    return highs
