"""One small class per scheme: it validates its arguments, lays the data out and calls a kernel."""
