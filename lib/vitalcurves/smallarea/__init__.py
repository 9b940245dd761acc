"""Total fertility from counts of children and women, after Hauer and Schmertmann."""
