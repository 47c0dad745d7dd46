"""What the relay did, for people: sentences, tables, and pages with pictures."""
