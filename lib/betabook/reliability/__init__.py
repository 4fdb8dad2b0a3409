"""Random variables and the methods that turn a limit state into a reliability index."""
