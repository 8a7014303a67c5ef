"""What is owed: the queues, and where the people will be."""
