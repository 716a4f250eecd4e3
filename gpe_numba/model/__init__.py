"""What is to be solved: the equation, its initial state and its noise."""
