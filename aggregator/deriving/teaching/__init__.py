"""What `learn` is made of: examples, the fit, the sample kept apart, and the error."""
