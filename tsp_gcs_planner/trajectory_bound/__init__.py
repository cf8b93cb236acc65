"""The lower bound on the cost of every trajectory of a mission. Begin with `prover`."""
