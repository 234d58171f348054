"""Measuring detectors and event lists: the metrics, the protocol, the table and the plots."""
