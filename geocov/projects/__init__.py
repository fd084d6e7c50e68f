"""Projects: studies as the steps of a file, which are computed only when they are out of date."""
