"""Location by travelling waves."""
