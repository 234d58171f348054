"""Filters, resampling, spectra, signal quality, trends and artefact reduction."""
