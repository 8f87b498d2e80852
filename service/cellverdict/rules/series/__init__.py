"""Tests that are judged together: type approval, conformity of production, in-service conformity."""
