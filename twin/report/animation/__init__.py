"""The report as a .gif: floor and Gantt chart with a moving cursor."""
