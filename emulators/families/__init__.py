"""Two protocols that many chips share. Each member is a description, which `description.py` turns into facts."""
