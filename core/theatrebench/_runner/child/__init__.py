"""In a run's own process, beside the method. Nothing that it says is believed."""
