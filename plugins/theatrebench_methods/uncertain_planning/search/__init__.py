"""Building and changing plans, for any way to score a block."""
