"""The Portalux host tools: simulator, commissioning and the link to a board."""
