"""Monte Carlo studies. Each module prints the tables of the manual; slow tests check them."""
