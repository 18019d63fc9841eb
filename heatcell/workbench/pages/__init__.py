"""What the browser shows. A user's text goes in as a label or a value, and never as markup."""
