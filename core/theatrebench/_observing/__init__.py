"""What a method or an evaluator really uses of the user's files, and whether that has changed.

A `Listener` hears of each use, in the process where it happens. Off the clock, `marks` turns what
it heard into what is stored with a run, and `checking` holds that against the disk of a later day.
"""
