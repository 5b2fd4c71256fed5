"""Suction stress: from strength tests, its regimes above a water table, and tension cracks."""
