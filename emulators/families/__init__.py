"""Two protocols that many chips share. Each part is a description, which `description.py` turns into facts."""
