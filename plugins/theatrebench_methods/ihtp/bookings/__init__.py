"""A plan under search, with the counts that make a change cheap to cost."""
