"""What happens inside a worker process, from a task to its records."""
