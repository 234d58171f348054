"""Sleep against wake: a score for each epoch, and the hypnogram that the scores give."""
