"""What is given: the data model, its validation, readers, generators and bundled cases."""
