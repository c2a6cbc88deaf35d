"""What the station and the aggregator share: decibels, bands, the record and its formats."""
