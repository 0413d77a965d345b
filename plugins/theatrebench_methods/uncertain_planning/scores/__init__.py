"""The ways to put a cost on a block: exactly, nearly so, and as each baseline does."""
