"""The files that studies write."""
