"""Portalux firmware. Everything in this package runs on MicroPython and, unchanged, under CPython."""

VERSION = "0.2.0"
