"""What others see. Each asks `aggregator.api`, and judges nothing itself."""
