"""Looking for missed seizures, and fine-tuning."""
