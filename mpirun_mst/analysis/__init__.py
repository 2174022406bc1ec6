"""Arrays in, estimates out. Nothing here knows the model or the dimension."""
