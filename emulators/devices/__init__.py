"""What devices are made of: power, registers, light, protection and pumps. They see frames, never samples."""
