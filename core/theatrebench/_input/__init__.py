"""Users' files and text: reading, validating and showing them."""
