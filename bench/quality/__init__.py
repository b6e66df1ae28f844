"""Holds every figure of the suites in ../shared to a committed floor."""
