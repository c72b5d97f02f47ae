"""Results. They work from simulated paths, and know no model's insides."""
