"""What a site carries at the schedule and at best, and the settings that come nearest the best."""
