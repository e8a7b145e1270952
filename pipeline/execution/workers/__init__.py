"""Where runs execute: Ray actors, or one plain process."""
