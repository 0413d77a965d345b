"""Private. Reading other people's tables: published results, and hospitals' case lists."""
