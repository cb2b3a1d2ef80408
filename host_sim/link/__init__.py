"""Building the firmware, and talking to a board over its serial port."""
