"""What plugins offer, how they are found, and which code stands behind each offer."""
