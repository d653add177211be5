"""From a checked config to cells and arms, each with its seeds and its key."""
