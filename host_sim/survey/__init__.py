"""`portalux survey`: the scene from a photograph, and the terrain from a horizon file."""
