"""Reading a table, however it was saved and laid out. It knows nothing of cases or results."""
