"""The work behind `smoothsel fit`: from the columns of a user's file to a fit and its outputs."""
