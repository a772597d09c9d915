"""One treatment's effect: its confounders, the balancing of its arms, and what follows."""
