"""Small general tools: timers, chance, bounded maps, rate limits and host look-ups."""
