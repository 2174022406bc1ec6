"""What is kept on disk: a run's folder, its HDF5 files, and curve tables."""
