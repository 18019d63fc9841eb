"""Puts each record on its run's clock, with its baseline and its logged power and boundaries."""
