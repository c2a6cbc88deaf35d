"""Fitting the model that tells sources apart at a site that has taught nothing."""
