"""Runs grids fairly, knowing nothing of any problem. Each folder is a kind of process:

    caller -> (worker ->) supervisor, one for each job -> server, one for each method -> child

Each watches the socket to its parent, and ends everything below it when that closes.
"""
