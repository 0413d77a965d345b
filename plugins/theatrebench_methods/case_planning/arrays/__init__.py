"""An instance and its best plan, as the methods hold them."""
