"""The second step, for a table that comes with no schema: one guess makes one."""
