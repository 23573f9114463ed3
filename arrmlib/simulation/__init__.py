"""The policies that hand out PRBs, and a run of one policy through one scenario.

A run alternates between two steps. The policy makes a decision from what it may know, and the
scheduler carries that decision out on the true channel, slot by slot, until the next one is due.

Read `simulate` first. It sends a run down one of two ways, which give the same result:

- `loop` is plain Python and takes any policy. It shows the policy a `view` of the run.
- `engine` is compiled and takes most built-in `policies`, as the numbers of `settings`.

Both keep the run's `state` in a `World` and carry out decisions with the `scheduler`. The result
is a `run`. The policy `Stochastic` makes bids in `stochastic`, which an `auction` then settles.
"""
