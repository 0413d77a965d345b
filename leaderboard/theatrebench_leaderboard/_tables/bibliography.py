"""The works behind the built-in methods and suites, with what their one-line references omit."""

from theatrebench import __version__

SOFTWARE = f"""@misc{{theatrebench,
  author = {{{{The Theatrebench developers}}}},
  title = {{{{Theatrebench}}: verified benchmarks for operating-room planning and scheduling
    algorithms}},
  note = {{Version {__version__}}},
  year = {{2026}},
}}"""

# What a reader of the site must know of a built-in method, by its problem and name.
CAVEATS = {
    ("case-planning", "column-generation"): (
        "column-generation is built from the opening of its paper only, and its details are ours."
    ),
}

# Each is keyed by how a reference to it starts.
KNOWN = {
    "Beliën and Demeulemeester (2004). Integer programming for building robust": r"""
@techreport{belien2004integer,
  author = {Beli{\"e}n, Jeroen and Demeulemeester, Erik},
  title = {Integer programming for building robust surgery schedules},
  institution = {Katholieke Universiteit Leuven},
  type = {Research report},
  number = {OR 0446},
  year = {2004},
}""",
    "Ceschia, Rosati, Schaerf, Smet, Vanden Berghe and Zanazzo (2025). The Integrated": r"""
@article{ceschia2025integrated,
  author = {Ceschia, Sara and Rosati, Roberto Maria and Schaerf, Andrea and Smet, Pieter
    and Vanden Berghe, Greet and Zanazzo, Eugenia},
  title = {The {Integrated Healthcare Timetabling Competition} 2024},
  journal = {Operations Research, Data Analytics and Logistics},
  volume = {45},
  pages = {200481},
  year = {2025},
  doi = {10.1016/j.ordal.2025.200481},
}""",
    "Hanset, Meskens and Duvivier (2010). Comparison of two models": r"""
@misc{hanset2010comparison,
  author = {Hanset, A. and Meskens, N. and Duvivier, D.},
  title = {Comparison of two models to schedule the operating theatre},
  year = {2010},
}""",
    "Lamiri, Xie, Dolgui and Grimaud (2005). A stochastic model for operating rooms": r"""
@techreport{lamiri2005stochastic,
  author = {Lamiri, Mehdi and Xie, Xiaolan and Dolgui, Alexandre and Grimaud, Fr{\'e}d{\'e}ric},
  title = {A stochastic model for operating rooms planning with elective and emergency surgery
    demands},
  institution = {{\'E}cole Nationale Sup{\'e}rieure des Mines de Saint-{\'E}tienne},
  type = {Research report},
  number = {2005-500-014},
  year = {2005},
}""",
    "Lamiri, Xie and Zhang (2008). Column generation approach": r"""
@article{lamiri2008column,
  author = {Lamiri, Mehdi and Xie, Xiaolan and Zhang, Shuguang},
  title = {Column generation approach to operating theater planning with elective and emergency
    patients},
  journal = {IIE Transactions},
  year = {2008},
  note = {What {Theatrebench} takes from this paper, such as its method column-generation, is
    built from the opening of the paper only},
}""",
    "Pulido, Aguirre, Ibáñez-Herrero, Ortega-Mier, García-Sánchez and Méndez (2014). Optim": r"""
@misc{pulido2014optimization,
  author = {Pulido, Raul and Aguirre, Adri{\'a}n M. and Ib{\'a}{\~n}ez-Herrero, Natalia
    and Ortega-Mier, Miguel and Garc{\'i}a-S{\'a}nchez, {\'A}lvaro and M{\'e}ndez, Carlos A.},
  title = {Optimization methods for the operating room management under uncertainty: stochastic
    programming vs. decomposition approach},
  year = {2014},
}""",
}
