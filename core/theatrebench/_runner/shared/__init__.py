"""Safe in any of the processes: it opens no database and imports no method."""
