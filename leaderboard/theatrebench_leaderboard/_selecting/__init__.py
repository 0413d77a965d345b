"""From stored runs to comparisons: which runs stand in one table."""
