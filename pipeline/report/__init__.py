"""The report: one page that answers the question, with its evidence."""
