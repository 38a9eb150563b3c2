"""Drawing the posterior: find its mode, change variables around it, and run NUTS."""
