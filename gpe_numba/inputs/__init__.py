"""What a user brings, read as it was meant or questioned: initial states in their several forms, and increments."""
