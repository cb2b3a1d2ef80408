"""From time and readings to duties. Nothing here knows a pin, a file or a clock."""
