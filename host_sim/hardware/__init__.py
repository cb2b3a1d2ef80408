"""Simulated hardware: chips at register level, and a board that runs the firmware under CPython."""
