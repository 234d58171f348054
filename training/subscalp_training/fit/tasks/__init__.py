"""What each detector adds to the training loop: one module a detector."""
