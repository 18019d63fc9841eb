"""The report: one HTML file that needs nothing else. `page` renders; the other modules fill it."""
