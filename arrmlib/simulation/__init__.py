"""The policies that hand out PRBs, and a run of one policy through one scenario."""
