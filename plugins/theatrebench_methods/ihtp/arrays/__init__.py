"""An instance and its best plan, as every method holds them."""
