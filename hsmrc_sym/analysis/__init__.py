"""Questions about a formula: design, simulation, proof and verification."""
