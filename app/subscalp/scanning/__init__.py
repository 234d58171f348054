"""Which model a patient has, and running it over a study."""
