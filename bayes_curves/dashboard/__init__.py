"""The report, and the plots of workflows."""
