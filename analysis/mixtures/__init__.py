"""A sample's likely properties: by formula, by its unit cell, and its porosity."""
