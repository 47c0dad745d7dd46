"""Location by the voltages and currents around the power frequency."""
