"""How wrong a result is: the error budget of a run, and means that come with their whole error."""
