"""What a run is: its instance, settings, identity and verdict. No process and no database."""
