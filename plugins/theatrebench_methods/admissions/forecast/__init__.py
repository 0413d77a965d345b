"""Planning for patients who are still to register."""
