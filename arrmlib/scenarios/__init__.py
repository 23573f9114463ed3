"""What will happen in a run, and what is foreseen of it."""
