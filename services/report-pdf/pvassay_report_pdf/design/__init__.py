"""How a report looks: its content as plain blocks, and their way onto the page."""
