"""The shipped moments, beside the script that simulates them."""
