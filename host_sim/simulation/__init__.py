"""Plays a log through the firmware's controller, and adds up what it did."""
