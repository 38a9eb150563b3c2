"""Rehms et al. (2022): interventions in many regions, by a hierarchical renewal model."""
