"""From edges to bus conditions: the input filter, and what the levels of SCL and SDA mean."""
