"""What the MILPs share."""
