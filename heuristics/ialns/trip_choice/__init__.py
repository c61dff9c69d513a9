"""Where supply is scheduled: set partitioning that chooses the supply trips with the routes."""
