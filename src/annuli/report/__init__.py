"""The growth appendix: its content, its document model and its three formats."""
