"""Ways into other modelling libraries. Each module needs the extra of its name."""
