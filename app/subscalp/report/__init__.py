"""What leaves the review: the report, its signing, and the exported count."""
