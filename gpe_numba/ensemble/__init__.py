"""The driver: it cuts an ensemble into blocks of paths, runs them, and says what went wrong."""
