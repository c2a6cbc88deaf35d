"""The station measures: capture, meter, spool and uplink."""
