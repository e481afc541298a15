"""A link's SNR as a tree of random variables. No node knows what is sent."""
