"""What every other part rests on: errors, units, parameters and the plugin registry."""
