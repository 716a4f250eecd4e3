"""Runs a suite of claims, in this process or under pytest, and gathers their results into a report."""
