"""Many runs over a grid of parameters: `sweep`, its cache, its workers and stored tables."""
