"""Reading tables as labs keep them."""
