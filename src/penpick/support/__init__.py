"""What every layer shares: errors, limits, validation, text and compilation."""
