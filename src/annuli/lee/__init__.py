"""Lee's phenomenon: whether long-lived animals grew differently from the rest."""
