"""What a fleet tells the world: topics, notifiers, Home Assistant, metrics, spreadsheets."""
