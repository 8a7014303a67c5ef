"""A small front end for each format. Most hand a table to the core, and those that hold no text hand on fixes."""
