"""What the wearer sees, hears and presses, in every mode."""
