"""What `nfcore new` writes."""
