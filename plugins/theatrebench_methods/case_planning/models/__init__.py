"""The compact MILPs."""
