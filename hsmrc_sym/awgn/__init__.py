"""The information of a constellation at a fixed SNR, in Gaussian noise."""
