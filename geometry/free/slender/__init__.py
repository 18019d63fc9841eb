"""Long cells round slender rods: which rods, along what route, with what cross-section."""
