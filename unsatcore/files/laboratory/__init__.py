"""Retention and conductivity points from a laboratory's tables."""
