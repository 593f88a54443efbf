"""The report's chapter on methods, as this run was configured."""
