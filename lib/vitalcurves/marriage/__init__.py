"""Age at first marriage from current status: who has ever married, by age, at one date."""
