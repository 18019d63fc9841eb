"""What every result's presentation is made of: wording, the terminal, files, plots and the page."""
