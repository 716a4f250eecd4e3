"""What the tests of `estimate` ask of its intervals."""


def covers(found, truth):
    return (found.low <= truth) & (truth <= found.high)


def half_width(found):
    return (found.high - found.low) / 2
