"""The stated error on cells with corners, which have no exact solution, against another solver."""
