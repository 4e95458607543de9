"""Estimators of a mean slope (Coakley, Fuertes and Smith 2004; Pesaran 2006)."""
