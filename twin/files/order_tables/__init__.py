"""Orders as ERP systems export them and as planners type them: from headings to roles, and from rows to jobs."""
