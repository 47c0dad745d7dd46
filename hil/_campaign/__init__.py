"""Campaigns: a plan's cases, run against any relay, with a verdict on each and statistics on all."""
