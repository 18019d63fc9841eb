"""Methods for the instruments that hold a flat specimen between plates or bars."""
