"""Private. A module for each problem: its generators, and the suites drawn from them."""
