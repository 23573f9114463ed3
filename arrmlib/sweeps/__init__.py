"""Many runs over a grid of parameters: `sweep`, its cache, its workers and stored tables.

Read `sweep.py` first. The other files serve it:

- `grid` turns the schemes and the grid into a list of setups to simulate.
- `batches` cuts the runs of those setups into portions for the workers.
- `workers` executes the batches on this machine, or has `cluster` do so on a Dask cluster.
- `cache` keeps finished runs in the files of `points`, under keys that `fingerprint` makes.
- `store` writes and reads finished tables, and `records` notes in each which sweep made it.
- `later_fields` keeps those keys and notes as they were when a class gains a field.
"""
