"""In the process that called `run` or `solve`: the only one to open the database."""
