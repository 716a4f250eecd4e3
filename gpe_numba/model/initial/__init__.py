"""The forms that an initial state can take."""
