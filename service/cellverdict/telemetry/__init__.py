"""What the programs that keep running share: logs, metrics, probes, their HTTP port and stop signals."""
