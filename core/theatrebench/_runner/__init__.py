"""Private. Runs grids fairly, knowing nothing of any problem.

Four kinds of process take part:

- the *runner* plans the grid and is the only one to open the database;
- a *supervisor* for each job keeps the clock and evaluates, and imports no method;
- its *warm servers* have each imported and compiled some methods, but never run one;
- a *child*, forked from a warm server, carries out one run.

Each watches the socket to its parent, and ends everything below it when that closes.
"""
