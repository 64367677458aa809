"""From frames to transfers: which frames are noise, and the rules on those that are not."""
