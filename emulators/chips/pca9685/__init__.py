"""The PCA9685."""
