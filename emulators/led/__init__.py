"""What LED drivers share: the start of a capture, power, registers, light, protection and pumps."""
