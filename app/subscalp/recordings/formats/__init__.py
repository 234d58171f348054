"""One module for each recording format; `readers` chooses among them."""
