"""The conductivity of a lattice of grains, by finite elements on its unit cell."""
