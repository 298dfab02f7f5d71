"""What steps are made of: their binding, input files, threads, compiled kernels and fitting."""
