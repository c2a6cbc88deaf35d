"""The least and the greatest level that the evidence allows. What is unknown is never zero."""
