"""A week as arrays, and the best plan for it so far."""
