"""Other people's solutions, as files in a folder or a zip."""
