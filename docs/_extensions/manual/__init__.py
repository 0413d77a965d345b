"""The Sphinx extensions that turn the repository's Markdown into the manual's site."""
