"""A study's tables, and their rendering as Markdown, LaTeX and terminal text."""
