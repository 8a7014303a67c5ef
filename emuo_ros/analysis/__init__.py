"""What a run leaves behind: its folder, its trace, and the summary and limits that score it."""
