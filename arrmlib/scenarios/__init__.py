"""What will happen in a run, and what is foreseen of it.

Read `scenario` first: a `Scenario` is the true course of one run, as arrays.

- `networks` draws random scenarios, with the help of `motion`, `shadowing` and `traffic`.
- `rows` is how the simulator holds a scenario, so that steady traffic takes little memory.
- `forecast` is what a policy is told in place of the truth, with `misplacement` for one error.
- `chains` gives a forecast as a distribution, for a policy that plans on one.
"""
