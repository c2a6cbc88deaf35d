"""From records to LAeq, Lden and percentiles."""
