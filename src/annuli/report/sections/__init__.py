"""The sections of the growth report, each written from finished tables."""
