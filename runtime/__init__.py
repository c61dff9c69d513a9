"""What a solve runs on: its clock and settings, the kernel cache, cores and child processes."""
