"""The nonlinearity.

The Lipschitz bound on the truncated term, and the estimates of the appendix.
"""
