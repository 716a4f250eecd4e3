"""The cutoff.

The bounded operator that stands for |x|², its two assumptions, and the projection on K modes.
"""
