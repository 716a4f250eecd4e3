"""What a run returns, and what is measured on it."""
