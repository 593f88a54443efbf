"""Growth models of ring increments. They take frames and know nothing of files or figures."""
