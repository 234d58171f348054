"""Figures from a review: counts, rates, rhythms, diary, agreement, spot check and scoring."""
