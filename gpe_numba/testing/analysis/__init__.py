"""Instruments: each measures something and returns the evidence; the caller asserts."""
