"""An experiment's side of the equation: SI units, measured files, and the rate of heating."""
