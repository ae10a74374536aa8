"""Tables as HTML, for notebooks and the report. All that a user wrote is escaped."""
