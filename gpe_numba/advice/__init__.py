"""What a user should be told of a run: inputs that look mistaken, and sizes that are too small."""
