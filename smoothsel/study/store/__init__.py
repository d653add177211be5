"""The folder that holds a study's records, and what is known of how they were made."""
