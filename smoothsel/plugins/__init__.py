"""From a name to its code, calling that code, and the fingerprint of what it depends on."""
