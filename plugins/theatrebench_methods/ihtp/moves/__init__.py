"""The annealer's moves: proposing them, and costing them."""
