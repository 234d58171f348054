"""One short list of the places where a seizure may have been missed, which ends by itself."""
