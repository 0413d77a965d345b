"""Tables in LaTeX, which fit the page with `booktabs` alone."""
