"""How far the answers can be trusted: metrics, events and checks."""
