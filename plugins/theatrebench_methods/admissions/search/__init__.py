"""The search behind `hybrid`."""
