"""The model as arrays: its inputs, priors, means and log density."""
