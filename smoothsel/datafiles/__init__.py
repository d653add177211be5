"""Reading users' tables as they were saved, and writing tables that are safe to open."""
