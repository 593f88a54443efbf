"""The estimates beside those of earlier studies. Planning the groups reads their file."""
