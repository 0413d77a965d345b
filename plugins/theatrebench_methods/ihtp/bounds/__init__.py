"""The least that nursing can cost."""
