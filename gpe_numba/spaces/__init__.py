"""The Hermite basis, and the spaces that say what an array of states means."""
