"""The types that every layer shares: ages, schedules, areas, censuses and errors."""
