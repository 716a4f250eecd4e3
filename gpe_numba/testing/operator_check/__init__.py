"""`check_operator`, which puts a family of cutoffs to the bounds that the scheme's analysis assumes."""
