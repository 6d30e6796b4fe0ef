"""What every layer above shares: settings, units, number formats, limits, facts and files."""
