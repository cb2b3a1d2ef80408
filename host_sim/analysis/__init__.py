"""Commissioning: describing a portal, checking it, and holding it against measurements."""
