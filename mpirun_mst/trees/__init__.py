"""The jitted kernels: they grow trees and measure paths, and know nothing of MPI or files."""
