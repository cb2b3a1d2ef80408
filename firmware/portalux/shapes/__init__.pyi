"""The types where the parts meet. Stubs are never compiled, so they cost the board nothing."""
