"""Two protocols that many chips share. Each part is a chip file, which `description.py` turns into facts."""
