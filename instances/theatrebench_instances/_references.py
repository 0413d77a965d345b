"""The papers whose recipes the generated suites follow."""

_LAMIRI_2005 = (
    "Lamiri, Xie, Dolgui and Grimaud (2005). A stochastic model for operating rooms planning with "
    "elective and emergency surgery demands."
)
_LAMIRI_2008 = (
    "Lamiri, Xie and Zhang (2008). Column generation approach to operating theater planning with "
    "elective and emergency patients."
)
_BELIEN_2004 = (
    "Beliën and Demeulemeester (2004). Integer programming for building robust surgery schedules."
)
_PULIDO_2014 = (
    "Pulido, Aguirre, Ibáñez-Herrero, Ortega-Mier, García-Sánchez and Méndez (2014). Optimization "
    "methods for the operating room management under uncertainty: stochastic programming vs. "
    "decomposition approach."
)
_HANSET_2010 = (
    "Hanset, Meskens and Duvivier (2010). Comparison of two models to schedule the operating "
    "theatre."
)

REFERENCES = {
    "lamiri-days": _LAMIRI_2005,
    "lamiri-rooms": _LAMIRI_2008,
    "belien": _BELIEN_2004,
    "pulido": _PULIDO_2014,
    "pulido-mean": _PULIDO_2014,
    "hanset": _HANSET_2010,
}
