"""One chip a file. A driver is handed a bus, never sleeps, and tries again on every call."""
