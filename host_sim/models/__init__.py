"""The papers' models that the board does not need, as plain functions. docs/models.md lists them all."""
