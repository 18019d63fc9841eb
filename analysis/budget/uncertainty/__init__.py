"""The uncertainty of a method's corrected result, as the GUM (JCGM 100 and 101) asks."""
