"""From notebooks and pages to the site."""
