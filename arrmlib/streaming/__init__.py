"""Adaptive players on a shared network: segments, a ladder, and stalls that postpone the video."""
