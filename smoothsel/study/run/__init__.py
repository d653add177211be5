"""Computing the fits that a store lacks, here or on a cluster."""
