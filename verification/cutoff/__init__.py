"""The cutoff.

The bounded operator B_K that stands for |x|², its two assumptions, and the projection P_K.
"""
