"""Where the simulator's readings come from: logs as people have them, weather files, and invention."""
