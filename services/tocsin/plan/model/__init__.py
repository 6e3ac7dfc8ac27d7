"""The plan as services read it: frozen values, whose fields declare the plan file's keys."""
