"""What a user builds: a `Receiver` on a fading model, or a `Channel` from its own Ψ_Γ."""
