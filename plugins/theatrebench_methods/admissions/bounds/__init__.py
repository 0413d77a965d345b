"""The lower bound behind `relaxation`."""
