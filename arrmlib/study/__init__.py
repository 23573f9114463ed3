"""Many runs: sweeps, the book's experiments, their stored tables, and the paper's claims."""
