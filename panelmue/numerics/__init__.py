"""Array kernels. Time is the last axis, entities the one before, replications lead."""
