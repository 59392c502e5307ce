"""Writing models as programs that stand alone."""
