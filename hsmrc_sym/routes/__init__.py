"""The ways to average a quantity over a distribution without cancellation."""
