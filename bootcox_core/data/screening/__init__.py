"""Which columns may be covariates: identifiers, leaks and copies."""
