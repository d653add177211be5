"""Speed, accuracy and memory beside other software. See harness.py."""
