"""Drugs, doses and their changes, and the sheets that list them."""
