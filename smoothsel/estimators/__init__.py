"""Smoothers in scikit-learn's form. They know nothing of studies, YAML or files."""
