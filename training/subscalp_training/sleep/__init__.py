"""Fitting and measuring the estimate of sleep against wake."""
