"""Reports: claims.json holds the results, and the page, the Markdown and the table are views of it."""
