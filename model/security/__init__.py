"""N-1 security: flows after each outage, and clearing within their limits."""
