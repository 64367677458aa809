"""Two protocols that many chips share. Each part is a chip file, which `chip_file.py` turns into facts."""
