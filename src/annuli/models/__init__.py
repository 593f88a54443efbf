"""Statistics on arrays, a file or folder for each model. They read no file and draw nothing."""
