"""What a run leaves behind: traces, bags, summaries, studies and reports."""
