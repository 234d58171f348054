"""Files, one timeline with gaps, montages, filters, trends and the simulator."""
