"""Charts. Each is described here, and drawn in the browser by plotly or as plain SVG."""
