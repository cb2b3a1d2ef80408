"""Sun, clear skies and sky luminance: plain functions with no state."""
